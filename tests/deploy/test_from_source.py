"""The two ways in which users build the committed project again. Each takes minutes."""

import os
import shutil

from deployed import DeployTest, EngineTest
from harness import EXAMPLES, FIVE_PLAYERS, PROGRAM, ROOT

FETCHING_PROJECT = """cmake_minimum_required(VERSION 3.22)
project(mine LANGUAGES CXX)
include(FetchContent)
FetchContent_Declare(nashmesh GIT_REPOSITORY file://{root} GIT_TAG {commit})
FetchContent_MakeAvailable(nashmesh)
add_executable(battery battery.cpp)
target_link_libraries(battery PRIVATE nashmesh::player)
"""


class RootCompose(EngineTest):
    def test_up_in_a_fresh_clone_twice(self):
        self.call("git", "clone", "--quiet", ROOT, "project")
        # An image of its own, so that it is built from this commit and the user's is left alone.
        file, image = self.folder / "project/docker-compose.yml", f"nashmesh:{self.project}"
        file.write_text(file.read_text().replace("nashmesh:source", image))
        self.clean_up_project(image)
        owner = self.give_project_to_an_ordinary_user()
        self.assert_two_runs_belong_to(owner, FIVE_PLAYERS, first_patience=3000)
        self.assertEqual(self.docker("run", "--rm", "--entrypoint", "id", image, "-u"), "10001")
        self.assertLess(int(self.docker("image", "inspect", "--format", "{{.Size}}", image)), 160e6)
        status = self.call("git", "-C", "project", "status", "--short", env={"PATH": os.environ["PATH"]}, **owner)
        self.assertEqual(status, " M docker-compose.yml\n")


class FetchContent(DeployTest):
    def test_another_project_fetches_the_library(self):
        commit = self.call("git", "-C", ROOT, "rev-parse", "HEAD").strip()
        self.write("mine/CMakeLists.txt", FETCHING_PROJECT.format(root=ROOT, commit=commit))
        shutil.copy(EXAMPLES / "callback-player/battery.cpp", self.folder / "mine")
        unity = ["-DCMAKE_UNITY_BUILD=ON", "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0"]
        self.call("cmake", "-S", "mine", "-B", "build", *unity)
        self.call("cmake", "--build", "build", "--target", "battery", "--parallel", "2", patience=3000)
        self.assert_battery_plays(PROGRAM, self.folder / "build/battery", EXAMPLES / "callback-player")
