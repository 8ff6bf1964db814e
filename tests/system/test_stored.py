"""What earlier releases stored. The samples are never made anew; their keys and addresses are blanked."""

import shutil
from pathlib import Path

from harness import SystemTest, explicit

STORED = Path(__file__).parent / "stored"


class Stored(SystemTest):
    def test_a_stopped_run_of_each_format_goes_on_from_its_checkpoints(self):
        folders = sorted(STORED.glob("format-*"))
        self.assertTrue(folders)
        for folder in folders:
            for integrator, flags in [("implicit", []), ("explicit", explicit(2000))]:
                with self.subTest(folder=folder.name, integrator=integrator):
                    out = f"{folder.name}-{integrator}"
                    shutil.copytree(folder / integrator, self.folder / out)
                    self.nashmesh("run", folder / "game.yaml", *flags, "--out", out, "--resume")
                    restarts = [row["text"] for row in self.table("events.csv", out) if row["event"] == "restarted"]
                    self.assertEqual(restarts, ["goes on from round 8"] * 2)
                    self.assert_same_as_simulated(folder / "game.yaml", *flags, out=out)
