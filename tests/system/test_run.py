"""`nashmesh run` with real processes."""

import os
import re
import shutil
import tempfile
from pathlib import Path

from harness import EXAMPLES, FIVE_PLAYERS, ROBOTS, SystemTest, agents_by_name, explicit, settings


def tcp_sockets(pid):
    """The (local, remote, state) of each TCP socket of a process."""
    inodes = {os.readlink(entry)[8:-1] for entry in Path(f"/proc/{pid}/fd").iterdir() if entry.exists()}
    rows = [line.split() for name in ("tcp", "tcp6") for line in Path("/proc/net", name).read_text().splitlines()]
    return [(row[1], row[2], row[3]) for row in rows if row[9] in inodes]


class Answers(SystemTest):
    def test_the_papers_equilibria_and_the_same_bits_as_the_simulator(self):
        for name, expected, tolerance in [
            ("five-players", FIVE_PLAYERS, 1e-6),
            ("five-players-paper", FIVE_PLAYERS, 1e-3),
            ("robots", ROBOTS, 6e-5),
            ("regularized", [0] * 5, 1e-3),
            ("unregularized", [0.7745] * 5, 1e-2),
        ]:
            with self.subTest(name):
                self.nashmesh("run", EXAMPLES / f"{name}.yaml", "--out", name)
                self.assert_close(self.result(name)["x"], expected, tolerance)
                self.assert_same_as_simulated(EXAMPLES / f"{name}.yaml", out=name)

    def test_each_law_and_integrator_matches_the_simulator_even_on_bad_links(self):
        faults = ("network.loss=0.2", "network.repeat=0.2", "network.jitter=1ms")
        for name, flags in [
            ("robots", explicit(3000)),
            ("robots", explicit(400, "method.law=full")),
            ("unconstrained", []),
            ("five-players", settings(*faults)),
        ]:
            with self.subTest(name=name, flags=flags):
                out = tempfile.mkdtemp(dir=self.folder)
                self.nashmesh("run", EXAMPLES / f"{name}.yaml", *flags, "--out", out)
                self.assert_same_as_simulated(EXAMPLES / f"{name}.yaml", *flags, out=out)

    def test_progress_moves_from_the_start(self):
        for name in ("robots", "charging"):
            self.nashmesh("run", EXAMPLES / f"{name}.yaml", "--simulate", "--out", name)
            progress = [float(row["progress"]) for row in self.table("metrics.csv", name)]
            self.assertEqual(progress, sorted(progress))
            self.assertGreaterEqual(progress[1], 0.01)
            self.assertEqual(progress[-1], 1)

    def test_a_warm_start_takes_the_multipliers_and_pays(self):
        for name in ("robots", "platoon"):
            self.nashmesh("run", EXAMPLES / f"{name}.yaml", "--simulate", "--out", name)
            self.nashmesh(
                "run", EXAMPLES / f"{name}.yaml", *settings(f"warm_start={self.folder / name}"), "--out", f"{name}2"
            )
            cold, warm = self.result(name), self.result(f"{name}2")
            self.assert_close(warm["x"], list(cold["x"].values()), 1e-5)
            self.assertLessEqual(warm["sweeps"], 3)  # One to choose the units, one to look, and one to confirm.

    def test_a_program_plays_beside_ordinary_agents(self):
        market = EXAMPLES / "callback-player" / "market.yaml"
        run = self.nashmesh("run", market, "--program", "battery=" + os.environ["NASHMESH_BATTERY"], "--out", "out")
        # With the line full the price is 11, and at multiplier m: 2c = 9 - m, 2g = 7 - m, 5d = 16 - m.
        m = 11 / 6
        expected = [(9 - m) / 2, (7 - m) / 2, (16 - m) / 5]
        self.assert_close(self.result()["x"], expected, 4e-6)
        said = re.search(r"discharges (\S+) beside coal's (\S+), after (\d+) actions", run.out)
        self.assertAlmostEqual(float(said[1]), expected[2], places=4)
        self.assertAlmostEqual(float(said[2]), expected[0], places=4)
        self.assertGreater(int(said[3]), 3)

    def test_a_program_that_quits_ends_the_run_by_name(self):
        market = EXAMPLES / "callback-player" / "market.yaml"
        run = self.nashmesh("run", market, "--program", "battery=" + shutil.which("false"), "--out", "out", code=1)
        self.assertIn("battery's process exited with code 1", run.err)

    def test_hostile_names_stay_names(self):
        names = ["../up", "$(touch x); 'a' \"b\"", "--out", "coordinator"]
        players = "".join(
            f"- name: '{name.replace(chr(39), 2 * chr(39))}'\n  variables: {{x{k}: {{}}}}\n  cost: (x{k} - {k})^2\n"
            for k, name in enumerate(names)
        )
        self.nashmesh("run", self.write("game.yaml", f"name: ../odd\nplayers:\n{players}graph: ring\n"))
        (out,) = (self.folder / "runs").iterdir()
        self.assert_close(self.result(out)["x"], [0, 1, 2, 3], 3e-6)
        self.assertEqual(len(list((out / "logs").iterdir())), 5)


class Wiring(SystemTest):
    def test_agents_listen_on_loopback_and_link_only_to_their_neighbours(self):
        run = self.start("run", EXAMPLES / "five-players.yaml", *explicit(10**9), "--out", "out")
        self.await_round(100)
        names = agents_by_name(run.pid)
        sockets = {name: tcp_sockets(pid) for name, pid in {**names, "coordinator": run.pid}.items()}
        listeners = {local: name for name, rows in sockets.items() for local, _, state in rows if state == "0A"}
        self.assertEqual([address.split(":")[0] for address in listeners], ["0100007F"] * 6)
        links = {(name, listeners[to]) for name, rows in sockets.items() for _, to, _ in rows if to in listeners}
        ring = {(f"p{k + 1}", f"p{(k + step) % 5 + 1}") for k in range(5) for step in (1, 4)}
        self.assertEqual(links, ring | {(name, "coordinator") for name in names})
        run.terminate()
        self.finish(run, 1)


class Folders(SystemTest):
    def test_runs_side_by_side_get_folders_of_their_own(self):
        for run in [self.start("run", EXAMPLES / "five-players.yaml") for _ in range(3)]:
            self.finish(run)
        folders = list((self.folder / "runs").iterdir())
        self.assertEqual([self.result(out)["status"] for out in folders], ["converged"] * 3)
        self.assertTrue(all((out / "report.html").exists() for out in folders))

    def test_an_earlier_run_is_kept(self):
        command = ["run", EXAMPLES / "five-players.yaml", "--out", "out"]
        self.nashmesh(*command)
        first = self.result()
        self.assertIn("--archive", self.nashmesh(*command, code=2).err)
        self.assertIn("nothing to resume", self.nashmesh(*command, "--resume", code=2).err)
        self.assertEqual(self.result(), first)
        self.nashmesh(*command, "--archive")
        self.assertEqual(self.result("out/earlier/1"), first)
        self.assertNotEqual(self.result(), first)
        self.assertEqual(len(list((self.folder / "out/earlier/1/logs").iterdir())), 6)

    def test_a_run_without_an_answer_says_why_and_leaves_a_report(self):
        game = self.write("game.yaml", "players:\n- {name: ann, variables: {away: {}}, cost: away}\ngraph: ring\n")
        self.assertIn("away", self.nashmesh("run", game, "--out", "out", code=1).err)
        self.assertEqual(self.result()["status"], "diverged")
        self.assertTrue((self.folder / "out" / "report.html").exists())


class Commands(SystemTest):
    def test_every_command_has_help_with_an_example(self):
        self.assertRegex(self.nashmesh("--version").out, r"^nashmesh \d+\.\d+\.\d+\n$")
        commands = re.findall(r"^  ([a-z]+)  ", self.nashmesh("--help").out, re.MULTILINE)
        self.assertLessEqual({"run", "check", "report", "logs", "coordinator", "agent", "keygen"}, set(commands))
        for command in commands:
            self.assertIn(f"Example:\n  nashmesh {command} ", self.nashmesh(command, "--help").out)

    def test_mistakes_are_refused_with_a_suggestion_and_leave_nothing(self):
        game = EXAMPLES / "robots.yaml"
        self.assertIn("'check'", self.nashmesh("chekc", game, code=2).err)
        self.assertIn("'--simulate'", self.nashmesh("run", game, "--simulat", code=2).err)
        self.assertIn("'rounds'", self.nashmesh("run", game, *settings("stop.round=5"), code=2).err)
        self.assertIn("nowhere.yaml", self.nashmesh("run", "nowhere.yaml", code=2).err)
        self.assertFalse((self.folder / "runs").exists())

    def test_what_the_reader_had_to_guess_is_said(self):
        game = self.folder / "game.yaml"
        game.write_bytes("players: [{name: Zoé, variables: [x], cost: x^2}]".encode("cp1252"))
        self.assertIn("Windows-1252", self.nashmesh("check", game).out)
        self.assertIn("Windows-1252", self.nashmesh("run", game, "--simulate").err)

    def test_reports_and_logs_are_rebuilt_from_the_folder(self):
        self.nashmesh("run", EXAMPLES / "five-players.yaml", "--out", "out", "--log-json")
        page = self.folder / "out" / "report.html"
        before = page.read_bytes()
        page.unlink()
        self.nashmesh("report", "out")
        self.assertEqual(page.read_bytes(), before)
        lines = self.nashmesh("logs", "out", "--player", "p3").out.splitlines()
        self.assertTrue(all("player=p3 " in line for line in lines), lines)
        self.assertIn("converged", lines[-1])
