"""Generated stacks on a swarm of three engines, each in a network namespace. The machine's own engine only
lends the base image."""

import json
import os
import re
import secrets
import shutil
import tempfile
import time
import unittest
from pathlib import Path

from deployed import BASE, EngineTest, Lan, succeeds
from harness import EXAMPLES, settings

NODES = {"desk": "10.75.0.1", "lab": "10.75.0.2", "yard": "10.75.0.3"}
OUT = "stack/out"
BATTERIES = EXAMPLES / "home-batteries-private.yaml"
# Long messages bring checkpoints soon, and after two the neighbours can no longer replay the start.
TRIO = """data: wishes.csv
players:
  - {name: ann, variables: {a: {}, wide: {size: 500}}, cost: '(a - wish[1])^2'}
  - {name: bob, variables: [b], cost: '(b - wish[2])^2'}
  - {name: cleo, variables: [c], cost: '(c - wish[40000])^2'}
method: {integrator: explicit}
stop: {rounds: 2000}
network: {delay: 5ms}
"""


class Swarm(EngineTest):
    @classmethod
    def setUpClass(cls):
        Lan.require()
        if not shutil.which("dockerd"):
            raise unittest.SkipTest("dockerd is not installed")
        super().setUpClass()

    def setUp(self):
        super().setUp()
        self.lan = Lan(self, NODES)
        # Short, since the paths of sockets are.
        self.engines = Path(tempfile.mkdtemp(prefix="nm"))
        self.addCleanup(shutil.rmtree, self.engines, ignore_errors=True)
        for node in NODES:
            self.start_engine(node)
        self.until(lambda: all(succeeds("docker", "-H", self.engine(node), "version") for node in NODES))
        self.on("desk", "swarm", "init", "--advertise-addr", NODES["desk"])
        token = self.on("desk", "swarm", "join-token", "--quiet", "worker")
        for node in ("lab", "yard"):
            self.on(node, "swarm", "join", "--token", token, NODES["desk"])
        self.on("desk", "node", "update", "--label-add", "zone=north", "yard")
        self.call("sh", "-c", f"docker save {BASE} | docker -H {self.engine('desk')} load")

    def engine(self, node):
        return f"unix://{self.engines}/{node}/sock"

    def on(self, node, *words):
        return self.docker("-H", self.engine(node), *words)

    def start_engine(self, node):
        home, space = self.engines / node, f"{node}-{secrets.token_hex(4)}"
        home.mkdir()
        (home / "empty.json").write_text("{}")
        command = (
            f"hostname {node}; exec dockerd --config-file {home}/empty.json --data-root {home}/data "
            f"--exec-root {home}/run --pidfile {home}/pid -H {self.engine(node)} --storage-driver overlay2 "
            f"--containerd-namespace {space} --containerd-plugins-namespace {space}-p"
        )
        engine = self.start(
            f"--net=/run/netns/{self.lan.prefix}{node}", "unshare", "-u", "sh", "-c", command, program="nsenter"
        )

        def stop():
            succeeds("docker", "-H", self.engine(node), "swarm", "leave", "--force")
            engine.terminate()
            engine.wait(120)
            for line in reversed(Path("/proc/mounts").read_text().splitlines()):
                if line.split()[1].startswith(f"{home}/"):
                    succeeds("umount", line.split()[1])

        self.addCleanup(stop)

    def script(self, *words):
        environment = {**os.environ, "DOCKER_HOST": self.engine("desk"), "NASHMESH_BASE": BASE}
        return self.start(*words, program=self.folder / "stack/start.sh", env=environment)

    def ended(self, process, code=0):
        self.assertEqual(process.wait(900), code, process.out + process.err)
        return process

    def deploy(self, *arguments):
        self.nashmesh("deploy", "swarm", *arguments, "--out", "stack")
        self.ended(self.script("build"))
        self.ended(self.script("ship", self.engine("lab"), self.engine("yard")))
        self.stack = re.search(r"stack (\S+)\.", self.ended(self.script("deploy")).err)[1]

    def container(self, node, service):
        return self.on(node, "ps", "--quiet", "--filter", f"label=com.docker.swarm.service.name={self.stack}_{service}")

    def slowly_until(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            self.assertLess(time.monotonic(), deadline, self.on("desk", "stack", "ps", "--no-trunc", self.stack))
            time.sleep(1)

    def await_round(self, least):
        def reached():
            status = self.script("status", "--json")
            return status.wait(120) == 0 and json.loads(status.out)["rounds"] >= least

        self.slowly_until(reached)

    def test_batteries_killed_and_cut_off_give_the_undisturbed_answer(self):
        game = [BATTERIES, *settings("network.delay=400ms", "network.wait=10min")]
        places = ["*=desk", "home1=lab", "home2=zone=north"]
        self.deploy(*game, "--agents-per-container", "3", *(f"--place={place}" for place in places))
        self.await_round(8)
        # The cut holds the run still, so all that follows is mid-run however slow the machine is.
        self.lan.ip("switch", "link set yard down")
        before = self.container("lab", "home1"), self.container("yard", "home2")
        self.on("lab", "kill", before[0])
        self.slowly_until(lambda: self.container("lab", "home1") not in ("", before[0]))
        self.slowly_until(lambda: self.on("desk", "node", "inspect", "-f", "{{.Status.State}}", "yard") == "down")
        self.assertIn("not over", self.ended(self.script("fetch"), 1).err)
        self.lan.ip("switch", "link set yard up")
        self.assertIn("converged", self.ended(self.script("follow")).out)
        self.ended(self.script("fetch"))
        self.assert_same_as_simulated(*game, out=OUT, trajectory=False)
        restarts = {
            row["player"]: int(row["round"]) for row in self.table("events.csv", OUT) if row["event"] == "restarted"
        }
        self.assertGreater(restarts["home1"], 0)

    def test_a_player_that_moves_ends_the_run_clearly_and_afresh_solves_it(self):
        self.write("wishes.csv", "wish\n" + "".join(f"{k % 7 + 1}.00000000000000\n" for k in range(40_000)))
        game = self.write("trio.yaml", TRIO)
        self.deploy(game, "--place=bob=lab")
        self.await_round(200)
        # This holds the run still, however long the move takes.
        self.on("lab", "pause", self.container("lab", "bob"))
        bob = f"{self.stack}_bob"
        ties = json.loads(
            self.on("desk", "service", "inspect", "-f", "{{json .Spec.TaskTemplate.Placement.Constraints}}", bob)
        )
        self.on(
            "desk",
            "service",
            "update",
            "--detach",
            "--no-resolve-image",
            "--constraint-add=node.hostname==yard",
            *(f"--constraint-rm={tie}" for tie in ties),
            bob,
        )
        self.ended(self.script("follow"))
        self.assertIn("start.sh --afresh", self.ended(self.script("fetch"), 1).err)
        self.assertRegex(self.result(OUT)["reason"], "bob .* checkpoints")
        self.ended(self.script("--afresh"))
        self.assert_same_as_simulated(game, out=OUT, trajectory=False)
        self.assertEqual(self.result(f"{OUT}/earlier/1")["status"], "failed")
        self.ended(self.script("remove"))
        self.assertEqual(self.on("desk", "service", "ls", "--quiet"), "")
