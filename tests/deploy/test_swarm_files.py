"""What `deploy swarm` writes. These need no engine."""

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
