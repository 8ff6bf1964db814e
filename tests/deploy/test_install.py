"""`cmake --install` and the Debian package, used from outside the checkout."""

import json
import shutil

from deployed import BASE, BUILD, RELEASED, DeployTest, EngineTest, succeeds
from harness import FIVE_PLAYERS

# The second program is compiled with that release's header, as one that is only given the new library was.
RELEASED_PROJECT = """cmake_minimum_required(VERSION 3.22)
project(mine LANGUAGES CXX)
find_package(nashmesh 0.1 REQUIRED)
foreach(program rebuilt relinked)
  add_executable(${program} ${OLD}/battery.cpp)
  target_link_libraries(${program} PRIVATE nashmesh::player)
endforeach()
target_include_directories(relinked BEFORE PRIVATE ${OLD}/include)
"""


class Installed(DeployTest):
    def test_another_project_finds_the_package_after_it_has_moved(self):
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "first")
        prefix = (self.folder / "first").rename(self.folder / "prefix")
        notices = (prefix / "share/doc/nashmesh/copyright").read_text()
        for text in ("Apache License", "\nlibeigen3-dev ", "\nlibcli11-dev ", "\nnlohmann-json3-dev "):
            self.assertIn(text, notices)
        self.assertEqual({"player.h", "solve.h"} - {file.name for file in prefix.glob("include/nashmesh/*")}, set())
        examples = prefix / "share/nashmesh/examples"
        shutil.copytree(examples / "callback-player", self.folder / "mine")
        self.call("cmake", "-S", "mine", "-B", "mine/build", f"-DCMAKE_PREFIX_PATH={prefix}")
        self.call("cmake", "--build", "mine/build")
        self.assert_battery_plays(
            prefix / "bin/nashmesh", self.folder / "mine/build/battery", examples / "callback-player"
        )

    def test_a_player_built_for_release_0_1_works(self):
        prefix = self.folder / "prefix"
        self.call("cmake", "--install", BUILD, "--prefix", prefix)
        self.write("mine/CMakeLists.txt", RELEASED_PROJECT)
        self.call("cmake", "-S", "mine", "-B", "build", f"-DCMAKE_PREFIX_PATH={prefix}", f"-DOLD={RELEASED}")
        self.call("cmake", "--build", "build")
        for program in ("rebuilt", "relinked"):
            self.assertIn("libnashmesh_player.so.0 ", self.call("ldd", f"build/{program}"))
            self.assert_battery_plays(prefix / "bin/nashmesh", self.folder / "build" / program, RELEASED)


class Package(EngineTest):
    def test_the_package_runs_an_example_in_a_clean_container(self):
        self.call("cpack", "--config", f"{BUILD}/CPackConfig.cmake", "-B", self.folder)
        (package,) = self.folder.glob("nashmesh_*.deb")
        script = """exec 3>&1 >&2
            apt-get update -qq
            apt-get install -qq -y --no-install-recommends /nashmesh.deb
            ldd /usr/lib/libnashmesh_player.so /usr/lib/*/libnashmesh_player.so | tee /libraries
            grep -q 'libzmq.* => /' /libraries
            if grep 'not found' /libraries; then exit 1; fi
            nashmesh run /usr/share/nashmesh/examples/five-players.yaml --out /out
            cat /out/result.json >&3"""
        self.addCleanup(succeeds, "docker", "rm", "--force", self.project)
        mount = f"{package}:/nashmesh.deb:ro"
        result = json.loads(self.docker("run", "--name", self.project, "-v", mount, BASE, "sh", "-ec", script))
        self.assert_close(result["x"], FIVE_PLAYERS, 1e-6)
