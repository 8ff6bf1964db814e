"""What `deploy compose` writes. These need no engine."""

import os
import shutil

import yaml
from deployed import MORE_ODD_NAMES, ODD_NAMES, DeployTest, odd_game
from harness import EXAMPLES, ROOT


class ComposeFiles(DeployTest):
    def deploy(self, scenario, *flags, code=0):
        return self.nashmesh("deploy", "compose", scenario, "--out", "project", *flags, code=code)

    def services(self):
        return yaml.safe_load((self.folder / "project/docker-compose.yml").read_text("ascii"))["services"]

    def test_the_root_file_is_the_generators_output(self):
        for name in ("examples/five-players-estimates.yaml", "deploy/Dockerfile"):
            self.write(name, (ROOT / name).read_text()).chmod(0o644)
        self.nashmesh("deploy", "compose", "examples/five-players-estimates.yaml", "--source", ".", "--out", ".")
        self.assertEqual((self.folder / "docker-compose.yml").read_text(), (ROOT / "docker-compose.yml").read_text())

    def test_any_name_stays_text_and_gets_its_own_service(self):
        names = ODD_NAMES + MORE_ODD_NAMES
        self.deploy(self.write("odd.yaml", odd_game(names)))
        services = self.services()
        self.assertEqual(len(services), len(names) + 2)
        for service in services:
            self.assertRegex(service, r"\A(?!x-)[a-z][a-z0-9-]{0,60}\Z")
        written = {name: entry["command"][2] for name, entry in services.items() if entry["command"][0] == "player"}
        self.assertEqual(list(written.values()), ["--player=" + name.replace("$", "$$") for name in names])
        self.assertEqual((written["ann"], written["ann-2"]), ("--player=ann", "--player=ann-2"))

    def test_one_player_and_hundreds(self):
        for count in (1, 300):
            game = f"players: [{{name: p, count: {count}, variables: [x], cost: 'x[i]^2'}}]"
            self.deploy(self.write("game.yaml", game))
            self.assertEqual(len(self.services()), count + 2)
            shutil.rmtree(self.folder / "project")

    def test_a_container_mounts_only_its_own_secrets(self):
        self.assertIn("project/private/cleo/cost.yaml", self.deploy(self.write_private_game()).out)
        sources = {name: {mount.split(":")[0] for mount in entry["volumes"]} for name, entry in self.services().items()}
        self.assertEqual(sources["ann"], {"ann.own", "public.keys", "./out/logs"})
        self.assertEqual(sources["bob"], {"bob.own", "public.keys", "./out/logs", "./private/bob"})
        self.assertEqual(sources["coordinator"], {"coordinator.own", "public.keys", "./out", "./game"})
        self.assertEqual(self.holders("project", "2.718281"), ["private/bob/wishes.csv"])
        self.assertEqual((self.folder / "project/private").stat().st_mode & 0o777, 0o700)

    def test_containers_can_read_the_game_whatever_the_umask(self):
        self.addCleanup(os.umask, os.umask(0o077))
        self.deploy(EXAMPLES / "cournot.yaml")
        game = self.folder / "project/game"
        self.assertEqual([path.stat().st_mode & 0o777 for path in (game, *game.iterdir())], [0o755, 0o644, 0o644])

    def test_nothing_is_overwritten(self):
        mine = self.write("project/docker-compose.yml", "mine")
        self.assertIn("docker-compose.yml already exists", self.deploy(EXAMPLES / "robots.yaml", code=2).err)
        self.assertEqual((mine.read_text(), list(mine.parent.iterdir())), ("mine", [mine]))

    def test_the_scenario_is_checked_first(self):
        game = self.write("game.yaml", "players: [{name: p, variables: {x: {min: 0, max: 1}}, cost: -x^2}]")
        self.assertIn("convex", self.deploy(game, code=2).err)
        self.assertIn("checkout", self.deploy(game, "--force", "--source", ".", code=2).err)
        self.assertFalse((self.folder / "project").exists())
        self.deploy(game, "--force")
        self.assertIn("--force", self.services()["coordinator"]["command"])

    def test_each_help_has_an_example(self):
        for words in (["deploy"], ["deploy", "compose"], ["deploy", "swarm"], ["deploy", "lan"]):
            self.assertIn(f"Example:\n  nashmesh {' '.join(words)} ", self.nashmesh(*words, "--help").out)
        self.assertIn("deploy --help", self.nashmesh("deploy", code=2).err)
