"""pip, and the wheel. Each compiles the project, with ccache."""

import os
import sys
import zipfile
from pathlib import Path

from deployed import BASE, DeployTest, EngineTest, succeeds
from harness import EXAMPLES, ROOT

USE = """
import importlib.resources, subprocess, sys, nashmesh
result = nashmesh.solve(sys.argv[1])
assert abs(result.vector + 0.2).max() < 1e-6 and len(result.history) and "</html>" in result.report.html
alone = {"players": [{"name": "ann", "variables": ["a"], "cost": "private"}]}
with nashmesh.StandingGame(alone, players={"ann": lambda x: x.own - 3}) as game:
    assert abs(game.solve().x["a"] - 3) < 1e-6
assert importlib.resources.files("nashmesh").joinpath("py.typed").is_file()
subprocess.run(["nashmesh", "run", sys.argv[1], "--out", "out"], check=True)
assert subprocess.check_output(["nashmesh", "--version"], text=True) == f"nashmesh {nashmesh.__version__}\\n"
print("it works")
"""
BUILD_SECONDS = 3000


def environment(*first_on_path):
    """Without the build's own package."""
    kept = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    return kept | {"PATH": ":".join([*map(str, first_on_path), os.environ["PATH"]])}


class Pip(DeployTest):
    def install_and_use(self, source):
        self.call(sys.executable, "-m", "venv", "venv")
        inside = environment(self.folder / "venv/bin")
        self.call("venv/bin/pip", "install", source, env=inside, patience=BUILD_SECONDS)
        self.assertIn("it works", self.call("venv/bin/python", "-c", USE, EXAMPLES / "five-players.yaml", env=inside))

    def test_from_the_checkout(self):
        self.install_and_use(ROOT)

    def test_from_a_git_url(self):
        self.install_and_use(f"git+{ROOT.as_uri()}")


class Wheel(EngineTest):
    def test_the_wheel_works_where_there_is_only_python(self):
        built = self.call(ROOT / "scripts/wheel", "wheels", env=environment(), patience=BUILD_SECONDS)
        wheel = Path(built.splitlines()[-1])
        self.assertIn("-py3-none-manylinux", wheel.name)
        notices = zipfile.Path(wheel, "nashmesh/NOTICES.txt").read_text()
        self.assertRegex(notices, r"(?s)\nlibeigen3-dev .*\nlibzmq5 .*GNU LESSER GENERAL PUBLIC LICENSE")
        self.assertNotIn("is from no Debian package", notices)
        # Fetched here, since the container does not have this machine's settings for pip.
        self.call(sys.executable, "-m", "venv", "venv")
        self.call("venv/bin/pip", "download", "--dest", "wheels", wheel, env=environment())
        self.write("wheels/use.py", USE)
        self.write("wheels/game.yaml", (EXAMPLES / "five-players.yaml").read_text())
        script = """apt-get update -qq
            apt-get install -qq -y --no-install-recommends python3-venv >/dev/null
            if ldconfig -p | grep -E 'libzmq|libprotobuf|libyaml-cpp|libspdlog'; then exit 1; fi
            python3 -m venv /venv
            . /venv/bin/activate
            pip install --quiet --no-index --find-links /wheels nashmesh
            python /wheels/use.py /wheels/game.yaml"""
        self.addCleanup(succeeds, "docker", "rm", "--force", self.project)
        mount = f"{self.folder / 'wheels'}:/wheels:ro"
        self.assertIn("it works", self.docker("run", "--name", self.project, "-v", mount, BASE, "sh", "-ec", script))
