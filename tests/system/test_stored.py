"""What earlier releases stored. The samples are never made anew; their keys and addresses are blanked."""

import shutil
from pathlib import Path

from harness import SystemTest, explicit

STORED = Path(__file__).parent / "stored"


class Stored(SystemTest):
    def resume(self, folder, integrator, *flags):
        out = f"{folder.name}-{integrator}"
        shutil.copytree(folder / integrator, self.folder / out)
        self.nashmesh("run", folder / "game.yaml", *flags, "--out", out, "--resume")
        return out

    def test_a_run_of_an_earlier_implicit_solver_goes_on_from_its_last_sample(self):
        for folder in (STORED / "format-1", STORED / "release-0.2"):
            with self.subTest(folder.name):
                out, cold = self.resume(folder, "implicit"), f"cold-{folder.name}"
                self.nashmesh("run", folder / "game.yaml", "--simulate", "--out", cold)
                self.assertEqual(self.result(out)["status"], "converged")
                self.assert_close(self.result(out)["x"], list(self.result(cold)["x"].values()), 2e-6)
                before, after = self.table("trajectory.csv", folder / "implicit"), self.table("trajectory.csv", out)
                self.assertEqual(after[: len(before)], before)
                rounds = [int(row["round"]) for row in after]
                self.assertEqual(rounds, sorted(set(rounds)))
                self.assertGreater(len(after), len(before))
                migrations = [row["round"] for row in self.table("events.csv", out) if row["event"] == "migrated"]
                self.assertEqual(migrations, [before[-1]["round"]])

    def test_a_stopped_run_of_explicit_goes_on_from_its_checkpoints(self):
        for folder, players, stopped in [(STORED / "format-1", 2, 8), (STORED / "release-0.2", 3, 13)]:
            with self.subTest(folder.name):
                out = self.resume(folder, "explicit", *explicit(2000))
                restarts = [row["text"] for row in self.table("events.csv", out) if row["event"] == "restarted"]
                self.assertEqual(restarts, [f"goes on from round {stopped}"] * players)
                self.assert_same_as_simulated(folder / "game.yaml", *explicit(2000), out=out)
