"""What `deploy swarm` writes. These need no engine."""

import os
import re

import yaml
from deployed import MORE_ODD_NAMES, ODD_NAMES, DeployTest, odd_game
from harness import EXAMPLES

ROBOTS = EXAMPLES / "robots.yaml"


def placed(*places):
    return [word for place in places for word in ("--place", place)]


class SwarmFiles(DeployTest):
    def deploy(self, scenario, *flags, code=0):
        return self.nashmesh("deploy", "swarm", scenario, "--out", "stack", *flags, code=code)

    def stack(self):
        return yaml.safe_load((self.folder / "stack/stack.yml").read_text("ascii"))

    def given(self, service, kind):
        """The files of the folder that a service gets as its secrets or configs, by where it sees them."""
        stack = self.stack()
        return {entry["target"]: stack[kind][entry["source"]]["file"] for entry in stack["services"][service][kind]}

    def test_a_service_gets_only_its_own_secrets(self):
        told = self.deploy(self.write_private_game()).out
        self.assertIn("stack/private/cleo/cost.yaml", told)
        for step in ("build", "ship", "deploy", "follow", "fetch"):
            self.assertIn(f"./start.sh {step}", told)
        self.assertEqual(self.given("ann", "secrets"), {"/run/secrets/ann.key": "./keys/ann.key"})
        self.assertEqual(
            set(self.given("bob", "secrets").values()),
            {"./keys/bob.key", "./private/bob/cost.yaml", "./private/bob/wishes.csv"},
        )
        self.assertEqual(self.given("cleo", "secrets")["/private/cost.yaml"], "./private/cleo/cost.yaml")
        self.assertEqual(list(self.given("coordinator", "secrets").values()), ["./keys/coordinator.key"])
        self.assertEqual(list(self.given("bob", "configs").values()), ["./keys/coordinator.pub"])
        self.assertEqual(self.given("coordinator", "configs")["/game/my game.yaml"], "./game/my game.yaml")
        self.assertEqual(self.holders("stack", "2.718281"), ["private/bob/wishes.csv"])
        self.assertEqual(
            self.holders("stack", "secret-key"), [f"keys/{name}.key" for name in sorted(self.stack()["services"])]
        )
        self.assertEqual(
            {(self.folder / "stack" / name).stat().st_mode & 0o777 for name in ("keys", "private")}, {0o700}
        )
        self.assertEqual(self.stack()["networks"], {"mesh": {"driver": "overlay", "internal": True}})

    def test_any_name_stays_text_and_fits_swarms_limit(self):
        names = [*ODD_NAMES, *MORE_ODD_NAMES, "7" * 70, "7" * 71]
        self.deploy(self.write("odd.yaml", odd_game(names)))
        stack = self.stack()
        commands = [entry["command"] for entry in stack["services"].values()][1:]
        self.assertEqual([words[2] for words in commands], ["--player=" + name.replace("$", "$$") for name in names])
        prefix = re.search(r"NASHMESH_STACK:-(.*)}", (self.folder / "stack/start.sh").read_text())[1]
        for name in (*stack["services"], *stack["secrets"], *stack["configs"]):
            self.assertRegex(f"{prefix}_{name}", r"\A[a-z0-9][a-z0-9._-]{0,61}[a-z0-9]\Z")

    def test_only_players_with_the_same_place_share_a_container(self):
        self.deploy(
            ROBOTS, "--agents-per-container", "3", *placed("robot*=zone=north", "robot2=lab", "coordinator=desk")
        )
        services = self.stack()["services"]
        found = {
            name: (len(entry["secrets"]), *entry["deploy"]["placement"]["constraints"])
            for name, entry in services.items()
        }
        north = "node.labels.zone == north"
        self.assertEqual(
            found,
            {
                "coordinator": (1, "node.hostname == desk"),
                "robot1": (3, north),
                "robot2": (1, "node.hostname == lab"),
                "robot5": (3, north),
                "robot8": (1, north),
            },
        )
        self.assertEqual(services["robot1"]["command"][2::2], [f"--player=robot{k}" for k in (1, 3, 4)])

    def test_a_private_player_has_a_container_to_itself(self):
        self.deploy(self.write_private_game(), "--agents-per-container", "9")
        self.assertEqual(list(self.stack()["services"]), ["coordinator", "ann", "bob", "cleo"])

    def test_a_mistake_is_named_and_nothing_is_written(self):
        mistakes = {
            "Did you mean 'robot1'?": placed("robott1=lab"),
            "NAME=NODE": placed("robot1"),
            "letters, digits": placed("robot1=$(touch hit)"),
            "agents-per-container": ["--agents-per-container", "0"],
        }
        for reason, flags in mistakes.items():
            self.assertIn(reason, self.deploy(ROBOTS, *flags, code=2).err)
        self.assertFalse((self.folder / "stack").exists())

    def test_a_file_over_swarms_limit_travels_in_parts(self):
        table = "v\n" + "1.2345678901234\n" * 70_000
        self.write("big.csv", table)
        self.deploy(
            self.write("game.yaml", "data: big.csv\nplayers: [{name: p, variables: [x], cost: '(x - v[9])^2'}]")
        )
        given = self.given("coordinator", "configs")
        parts = [(self.folder / "stack" / given[target]).read_text() for target in sorted(given) if "big" in target]
        self.assertEqual("".join(parts), table)
        self.assertLess(max(map(len, parts)), 500 * 1024)
        self.assertIn("/dev/shm/game/game.yaml", self.stack()["services"]["coordinator"]["command"])

    def test_files_too_large_for_dockers_shared_memory_get_more(self):
        game = "players: [{name: p, variables: [x], cost: '(x - v[1])^2'}]\ndata: big.csv\n"
        self.write("big.csv", "v\n" + ("1" + " " * 999 + "\n") * 40_000)
        self.deploy(self.write("game.yaml", game))
        services = self.stack()["services"]
        _, room = services["coordinator"]["volumes"]
        self.assertEqual((room["type"], room["target"]), ("tmpfs", "/dev/shm"))
        self.assertGreater(room["tmpfs"]["size"], 64 * 2**20)
        self.assertEqual(len(services["p"]["volumes"]), 1)

    def test_many_services_get_a_larger_subnet_and_advice_on_the_arp_table(self):
        game = self.write("game.yaml", "players: [{name: p, count: 300, variables: [x], cost: 'x[i]^2'}]\ngraph: ring")
        self.assertRegex(self.deploy(game).out, r"(?s)need 1200 entries.*gc_thresh3=4096")
        (network,) = self.stack()["networks"]["mesh"]["ipam"]["config"]
        self.assertRegex(network["subnet"], r"^\$\{NASHMESH_SUBNET:-10\.\d+\.0\.0/16}$")
        for number, warns in ((1, True), (3, False)):
            flags = ["--agents-per-container", number, "--out", f"compose-{number}"]
            self.assertEqual("ARP" in self.nashmesh("deploy", "compose", game, *flags).out, warns)

    def test_follow_names_the_tasks_in_trouble(self):
        self.deploy(ROBOTS)
        failed = "Failed 2 seconds ago|%s.1|lab|task: non-zero exit (1)"
        tasks = [failed % "s_robot1", *[failed % " \\_ s_robot2"] * 3, "New 2 minutes ago|s_robot3.1||"]
        self.write("tasks", "\n".join([*tasks, "Pending 1 second ago|s_robot4.1||no suitable node"]))
        docker = f'#!/bin/sh\ncase "$1 $2" in "stack ps") cat {self.folder}/tasks ;; *) echo Running ;; esac'
        self.write("bin/docker", docker).chmod(0o755)
        follow = self.start_script("stack", "follow", PATH=f"{self.folder}/bin:{os.environ['PATH']}")
        self.until(lambda: "NASHMESH_SUBNET" in follow.err)
        self.assertIn("s_robot2 keeps failing: task: non-zero exit (1). See: docker service logs s_robot2", follow.err)
        self.assertIn("s_robot4 has no node", follow.err)
        self.assertNotIn("robot1", follow.err)

    def test_the_image_has_the_licence_of_each_library(self):
        self.deploy(ROBOTS)
        notices = (self.folder / "stack/image/nashmesh/NOTICES.txt").read_text()
        self.assertNotIn("is from no Debian package", notices)
        for package in ("libc6", "libzmq5", "libstdc++6", "libeigen3-dev", "libcli11-dev", "nlohmann-json3-dev"):
            self.assertIn(f"\n{package} ", notices)
        for licence in ("Apache License", "GNU LESSER GENERAL PUBLIC LICENSE", "Mozilla Public License"):
            self.assertIn(licence, notices)
