"""Generated Compose projects, on a real engine."""

import shlex
import signal
import socket

import yaml
from deployed import BASE, ODD_NAMES, PAIR, RELEASED, EngineTest, odd_game
from harness import EXAMPLES, FIVE_PLAYERS, PATIENCE, ROBOTS, settings

OUT = "project/out"


class Containers(EngineTest):
    def deploy(self, scenario, *flags):
        """Writes the project in one place and moves it to another."""
        self.nashmesh("deploy", "compose", scenario, "--out", "first", *flags)
        project = (self.folder / "first").rename(self.folder / "project")
        self.image = yaml.safe_load((project / "docker-compose.yml").read_text())["x-process"]["image"]
        self.clean_up_project(self.image)

    def script(self, *words, **options):
        options |= {"COMPOSE_PROJECT_NAME": self.project, "NASHMESH_COMPOSE": shlex.join(self.compose_words)}
        return self.start_script("project", *words, NASHMESH_BASE=BASE, **options)

    def edit(self, name, old, new):
        file = self.folder / "project" / name
        self.assertIn(old, file.read_text())
        file.write_text(file.read_text().replace(old, new))

    def test_up_exits_by_itself_twice_and_the_results_are_the_users(self):
        self.deploy(EXAMPLES / "five-players.yaml")
        self.assert_two_runs_belong_to(self.give_project_to_an_ordinary_user(), FIVE_PLAYERS)

    def test_robots_killed_and_cut_off_give_the_undisturbed_answer(self):
        robots = [EXAMPLES / "robots.yaml", *settings("network.delay=120ms")]
        self.deploy(*robots)
        self.finish(self.compose("up", "--no-start"))
        found = {service: entry["Id"] for service, entry in self.containers().items()}
        network = f"{self.project}_default"
        up = self.compose("up")
        self.await_round(10, OUT)
        # The cut holds the run still, so all that follows is mid-run however slow the machine is.
        self.docker("network", "disconnect", network, found["robot6"])
        self.docker("kill", found["robot3"])
        self.docker("start", found["robot3"])
        # An engine takes `docker kill` for a wish to stop, but restarts a container whose process dies.
        for service in ("robot1", "coordinator"):
            self.docker("exec", "-d", found[service], "sh", "-c", "kill -9 $(pidof nashmesh)")
        self.until(lambda: self.docker("logs", found["coordinator"]).count("listening on") == 2)
        self.until(lambda: self.containers()["robot1"]["RestartCount"] == 1)
        keys = self.docker("exec", found["robot2"], "sh", "-c", "id -u; grep -rl secret-key /own /public /out")
        self.assertEqual(keys.split(), ["10001", "/own/player.key"])
        self.assertFalse((self.folder / OUT / "result.json").exists())
        self.docker("network", "connect", network, found["robot6"])
        self.docker("wait", *found.values())
        self.finish(up)
        self.assert_all_exited()
        self.assert_close(self.result(OUT)["x"], ROBOTS, 1e-4)
        self.assert_same_as_simulated(*robots, out=OUT, trajectory=False)
        restarted = {row["player"] for row in self.table("events.csv", OUT) if row["event"] == "restarted"}
        self.assertEqual(restarted, {"robot1", "robot3"})

    def test_any_name_runs_and_no_answer_is_exit_1_and_no_restart(self):
        self.deploy(
            self.write("$odd: it's.yaml", odd_game(ODD_NAMES)),
            "--agents-per-container",
            "3",
            *settings("method.integrator=explicit", "stop={rounds: 20, tolerance: 1e-9}"),
        )
        self.finish(self.script(), 1)
        self.assertEqual(len(self.containers()), 5)
        self.assert_all_exited(coordinator=1)
        self.assertEqual(self.result(OUT)["status"], "limit")
        self.assertEqual([player["name"] for player in self.result(OUT)["players"]], ODD_NAMES)

    def test_private_costs_and_data_travel_and_ctrl_c_loses_nothing(self):
        self.deploy(self.write_private_game(), *settings("shift=2"))
        self.remove_private_game()
        self.write("project/private/cleo/cost.yaml", "cost: (c - 3)^2").chmod(0o644)
        game = self.folder / "project/game/my game.yaml"
        text = game.read_text()
        game.write_text(text + "network: {outages: [{link: [ann, bob], from: 0s, until: 1h}]}\n")
        up = self.compose("up")
        self.until(lambda: sum("joined" in log.read_text() for log in (self.folder / OUT).glob("logs/agent-*")) == 3)
        up.send_signal(signal.SIGINT)
        up.wait(PATIENCE)
        self.assert_all_exited(coordinator=1)
        self.assertEqual(self.result(OUT)["status"], "interrupted")
        game.write_text(text)
        self.finish(self.compose("up"))
        self.assert_close(self.result(OUT)["x"], [10.75, 2.718281, 3], 2e-5)
        self.assertFalse((self.folder / OUT / "earlier").exists())

    def test_a_refusal_ends_everything_with_the_cause_last_and_no_old_answer(self):
        # With this wait, a container that is not told outlasts the test.
        self.deploy(RELEASED / "game.yaml", *settings("cap=3", "network.wait=1h"))
        self.assertIn("converged", self.finish(self.script()).out)
        self.edit("game/game.yaml", "(a - 2)", "(typo - 2)")
        up = self.finish(self.compose("up"))
        self.assert_all_exited(coordinator=2)
        (said,) = (line for line in up.out.splitlines() if " |" in line)
        self.assertRegex(said, "coordinator.*typo")
        self.assertFalse((self.folder / OUT / "result.json").exists())
        self.assert_close(self.result(f"{OUT}/earlier/1")["x"], PAIR, 1e-5)
        self.assertIn("typo", self.finish(self.script(), 2).err.splitlines()[-1])
        self.edit("game/game.yaml", "(typo - 2)", "(a - 2)")
        self.edit("private/bob/cost.yaml", "(b - 3)", "(slip - 3)")
        self.assertIn("slip", self.finish(self.script(), 2).err.splitlines()[-1])
        self.edit("private/bob/cost.yaml", "(slip - 3)", "(b - 3)")
        self.finish(self.script("--afresh"))
        self.assert_close(self.result(OUT)["x"], PAIR, 1e-5)
        kept = [self.result(file.parent)["status"] for file in sorted(self.folder.glob(f"{OUT}/earlier/*/result.json"))]
        self.assertEqual(kept, ["converged", "failed"])

    def test_a_standing_game_answers_on_standard_output_and_outlives_a_player(self):
        self.deploy(RELEASED / "game.yaml")

        def kill_bob():
            bob = self.containers()["bob"]["Id"]
            self.until(lambda: '"solve":2' in self.docker("logs", bob).replace(" ", ""))
            self.docker("exec", "-d", bob, "sh", "-c", "kill -9 $(pidof nashmesh)")
            self.until(lambda: self.containers()["bob"]["RestartCount"] == 1)

        self.assert_serves(lambda pipe: self.script("--serve", requests=pipe), "project/private/bob", kill_bob)
        self.assert_all_exited()
        self.assertTrue((self.folder / OUT / "report.html").exists())

    def test_the_http_service_is_published_and_goes_on_after_a_stop(self):
        self.deploy(RELEASED / "game.yaml")
        with socket.create_server(("127.0.0.1", 0)) as free:
            port = free.getsockname()[1]
        for solve in (1, 2):
            script = self.script(f"--http=127.0.0.1:{port}")
            self.until(lambda script=script: "serving" in script.err or script.poll() is not None)
            self.assertIsNone(script.poll(), script.err)
            self.assertEqual(self.post_solve(port, "project/private/http.token")["solve"], solve)
            script.terminate()
            self.finish(script)

    def test_release_0_1s_file_runs_with_this_image_even_after_keys_were_damaged(self):
        self.deploy(RELEASED / "game.yaml")
        self.finish(self.compose("build"))
        self.write("project/docker-compose.yml", (RELEASED / "docker-compose.yml").read_text())
        self.edit("docker-compose.yml", "nashmesh:source", self.image)
        self.edit("docker-compose.yml", "../src", "image")
        self.finish(self.compose("up"))
        mounts = [f"--volume={self.project}_{name}.own:/{name}" for name in ("ann", "bob", "coordinator")]
        damage = "truncate -s 0 /ann/player.key /coordinator/coordinator.key && truncate -s 30 /bob/player.key"
        self.docker("run", "--rm", "--network=none", *mounts, "--entrypoint=sh", self.image, "-c", damage)
        self.finish(self.compose("up"))
        for out in (OUT, f"{OUT}/earlier/1"):
            self.assert_close(self.result(out)["x"], PAIR, 1e-5)

    def test_run_and_deploy_work_inside_the_carried_image(self):
        self.deploy(RELEASED / "game.yaml")
        self.finish(self.compose("build"))
        script = """cd /own
            nashmesh run /sample/game.yaml
            nashmesh deploy compose /sample/game.yaml --out again
            diff -r again/image/nashmesh /opt/nashmesh"""
        mount = f"--volume={RELEASED}:/sample:ro"
        self.assertIn(
            "converged",
            self.docker("run", "--rm", "--network=none", mount, "--entrypoint=sh", self.image, "-ec", script),
        )
