"""What the deployment tests share: awkward games, other programs, and the container engine."""

import http.client
import json
import os
import secrets
import shlex
import shutil
import signal
import subprocess
import unittest

from harness import PROGRAM, ROOT, SystemTest

# Kept between runs, since it takes a minute to make.
BASE = os.environ.get("NASHMESH_BASE", "nashmesh-test-base:local")
NOBODY = 65534
BUILD = os.environ.get("NASHMESH_BUILD", ROOT / "build")
RELEASED = ROOT / "tests/deploy/release-0.1"
# The equilibrium of its game.yaml with cap=3: each player gives up half of the excess.
PAIR = [1, 2]

ODD_NAMES = ["coordinator", "<script>", "$x ${y} $(touch hit)", 'it\'s "a" \\ %h', "Ann", "ann", "-é ☃ 🎲", "[no]"]
MORE_ODD_NAMES = ["setup", "no", "7", "x-1", "a\nb", "players", "ann-2", "☃" * 60, "../up", "run", "format", "out"]


def odd_game(names):
    """The k-th player's best action is k."""
    players = [{"name": name, "variables": [f"v{k}"], "cost": f"(v{k} - {k})^2"} for k, name in enumerate(names)]
    return json.dumps({"name": "$odd %n 'game'", "players": players}, ensure_ascii=False)


def succeeds(*command):
    return bool(shutil.which(command[0])) and subprocess.run(command, capture_output=True).returncode == 0


class DeployTest(SystemTest):
    def call(self, program, *words, code=0, patience=600, **options):
        process = self.start(*words, program=program, **options)
        self.assertEqual(process.wait(patience), code, process.out + process.err)
        return process.out

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        return super().write(name, text)

    def start_script(self, folder, *words, requests=os.devnull, **variables):
        """Starts a deployed folder's start.sh. A variable that is None is taken out of its environment."""
        environment = {
            key: str(value)
            for key, value in {**os.environ, "NASHMESH": PROGRAM, **variables}.items()
            if value is not None
        }
        command = ["-c", 'exec "$@" <"$0"', requests, self.folder / folder / "start.sh", *words]
        process = self.start(*command, program="sh", env=environment, start_new_session=True)
        self.addCleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    def loopback_hosts(self, names):
        """A hosts file with free ports, the coordinator on 127.0.0.1 and the players on 127.0.0.2."""
        first, *rest = (f"127.0.0.{host}:{self.free_port()}" for host in [1] + [2] * len(names))
        return self.write(
            "hosts.yaml", json.dumps({"coordinator": first, "players": dict(zip(names, rest))}, ensure_ascii=False)
        )

    def holders(self, folder, text):
        """The files under the folder that hold the text."""
        root = self.folder / folder
        files = [path for path in root.rglob("*") if path.is_file() and "image" not in path.parts]
        return sorted(str(path.relative_to(root)) for path in files if text.encode() in path.read_bytes())

    def write_private_game(self):
        """Data beside and above the scenario, a cost in a file with data of its own, and a cost left open."""
        self.write("above.csv", "high\n7.25\n")
        self.write("source/data/beside.csv", "low\n1.5\n")
        self.write("source/costs/wishes.csv", "wish\n2.718281\n")
        self.write("source/costs/bob.yaml", "data: wishes.csv\ncost: (b - wish[1])^2\n")
        return self.write(
            "source/my game.yaml",
            "data: [../above.csv, data/beside.csv]\nparameters: {shift: 0}\nplayers:\n"
            "  - {name: ann, variables: [a], cost: '(a - high[1] - low[1] - shift)^2'}\n"
            "  - {name: bob, variables: [b], cost: {file: costs/bob.yaml}}\n"
            "  - {name: cleo, variables: [c], cost: private}\n",
        )

    def remove_private_game(self):
        shutil.rmtree(self.folder / "source")
        (self.folder / "above.csv").unlink()

    def assert_battery_plays(self, program, battery, example):
        market = example / "market.yaml"
        self.call(program, "run", market, "--program", f"battery={battery}", "--out", "out", "--archive")
        # Worked out in tests/system/test_run.py.
        self.assert_close(self.result()["x"], [43 / 12, 31 / 12, 17 / 6], 1e-5)

    def open_pipe(self, name):
        """A named pipe that anyone may use. What is written waits there for a reader."""
        os.mkfifo(self.folder / name)
        (self.folder / name).chmod(0o666)
        return self.enterContext(open(self.folder / name, "r+b", buffering=0))

    def post_solve(self, port, token_file):
        token = (self.folder / token_file).read_text().strip()
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=120)
        self.addCleanup(connection.close)
        connection.request("POST", "/solve", "{}", {"Authorization": f"Bearer {token}"})
        answer = json.load(connection.getresponse())
        self.assertEqual(answer.get("status"), "converged", answer)
        return answer

    def assert_serves(self, start, bobs_folder, kill_bob):
        """Runs release 0.1's game as a standing one, in which bob measures his wish. `start` takes a pipe's path."""
        self.write(f"{bobs_folder}/cost.yaml", "parameters: {wish: 0}\ncost: (b - wish)^2").chmod(0o644)
        measurements, requests = self.open_pipe(f"{bobs_folder}/measurements"), self.open_pipe("requests")
        server = start(self.folder / "requests")

        def ask(request):
            answered = server.out.count("\n")
            requests.write(json.dumps(request).encode() + b"\n")
            self.until(lambda: server.out.count("\n") > answered or server.poll() is not None)
            self.assertIsNone(server.poll(), server.err)
            return json.loads(server.out.splitlines()[answered])

        def assert_solves(cap, wish):
            measurements.write(json.dumps({"set": {"wish": wish}}).encode() + b"\n")
            answer = ask({"set": {"cap": cap}})
            self.assertEqual(answer["status"], "converged", answer)
            excess = 2 + wish - cap
            self.assert_close(answer["x"], [2 - excess / 2, wish - excess / 2], 1e-5)

        assert_solves(cap=4, wish=3)
        self.assertIn("error", ask({"set": {"cup": 3}}))
        assert_solves(cap=3, wish=4.5)
        kill_bob()
        assert_solves(cap=2, wish=1)
        requests.close()
        self.assertEqual(self.finish(server).out.count("\n"), 4)


class Lan:
    """Machines that are network namespaces, round a bridge in one called `switch`. They have no way out."""

    @staticmethod
    def require():
        if os.geteuid() != 0 or not succeeds("unshare", "--net", "--mount", "true"):
            raise unittest.SkipTest("network namespaces need root")

    def __init__(self, test, addresses):
        self.test, self.prefix = test, f"nashmesh-{secrets.token_hex(4)}-"
        for name in ("switch", *addresses):
            test.call("ip", "netns", "add", self.prefix + name)
            test.addCleanup(test.call, "ip", "netns", "delete", self.prefix + name)
        self.ip("switch", "link add lan up type bridge")
        for name, address in addresses.items():
            self.ip("switch", f"link add {name} up master lan type veth peer name eth0 netns {self.prefix}{name}")
            self.ip(name, f"address add {address}/24 dev eth0", "link set eth0 up", "link set lo up")

    def ip(self, machine, *commands):
        for command in commands:
            self.test.call("ip", "-n", self.prefix + machine, *command.split())


class EngineTest(DeployTest):
    @classmethod
    def setUpClass(cls):
        if not succeeds("docker", "version"):
            raise unittest.SkipTest("no container engine answers")
        choices = [os.environ.get("NASHMESH_COMPOSE"), "docker compose", "docker-compose"]
        working = [words for words in map(shlex.split, filter(None, choices)) if succeeds(*words, "version")]
        if not working:
            raise unittest.SkipTest("neither `docker compose` nor docker-compose is installed")
        cls.compose_words = working[0]
        if os.geteuid() != 0 and not succeeds("docker", "image", "inspect", BASE):
            raise unittest.SkipTest("making the base image needs root; or name a Debian image in NASHMESH_BASE")
        subprocess.run([ROOT / "scripts" / "make-base-image", BASE], check=True)

    def setUp(self):
        super().setUp()
        self.project = f"nashmesh-test-{secrets.token_hex(4)}"

    def docker(self, *words, **options):
        return self.call("docker", *words, **options).strip()

    def compose(self, *words):
        """Starts a command on the project in the folder `project`."""
        program, *first = self.compose_words
        place = ["-p", self.project, "-f", self.folder / "project" / "docker-compose.yml"]
        return self.start(*first, *place, *words, program=program, env={**os.environ, "NASHMESH_BASE": BASE})

    def clean_up_project(self, image):
        """Arranges for the project to be removed, and its image if the engine has none of that name yet."""
        if not succeeds("docker", "image", "inspect", image):
            self.addClassCleanup(succeeds, "docker", "image", "rm", image)
        self.addCleanup(lambda: self.finish(self.compose("down", "--volumes", "--timeout", "0")))

    def containers(self):
        """What the engine says of each service's container."""
        found = self.docker("ps", "-aq", "--filter", f"label=com.docker.compose.project={self.project}").split()
        details = json.loads(self.docker("inspect", *found))
        return {entry["Config"]["Labels"]["com.docker.compose.service"]: entry for entry in details}

    def assert_all_exited(self, **codes):
        for service, container in self.containers().items():
            state = container["State"]
            self.assertEqual((state["Status"], state["ExitCode"]), ("exited", codes.get(service, 0)), service)

    def give_project_to_an_ordinary_user(self):
        """Returns the options that run a command as that user."""
        if os.geteuid() != 0:
            return {}
        self.call("chown", "-R", f"{NOBODY}:{NOBODY}", self.folder)
        return {"user": NOBODY, "group": NOBODY, "extra_groups": []}

    def assert_two_runs_belong_to(self, owner, expected, first_patience=300):
        out = "project/out"
        for patience in (first_patience, 300):
            up = self.compose("up")
            self.assertEqual(up.wait(patience), 0, up.out + up.err)
            self.assertIn("converged", up.out)
            self.assert_all_exited()
            self.assert_close(self.result(out)["x"], expected, 1e-6)
        self.assertEqual(self.result(f"{out}/earlier/1")["x"], self.result(out)["x"])
        self.assertEqual(len(list((self.folder / out).glob("logs/*.log"))), len(expected) + 1)
        self.assertIn("</html>", self.call("cat", f"{out}/result.json", f"{out}/report.html", **owner))
        self.call("rm", "-r", out, **owner)
