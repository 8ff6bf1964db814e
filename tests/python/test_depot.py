"""examples/depot, as its user runs it."""

import sys

import pandas as pd
from games import PackageTest
from harness import EXAMPLES


class Depot(PackageTest):
    def test_the_load_that_is_applied_keeps_the_limit_all_day(self):
        flags = ["--log", "log.csv", "--deadline", "600"]
        python = self.start(EXAMPLES / "depot/day.py", *flags, program=sys.executable)
        self.assertEqual(python.wait(800), 0, python.err)
        self.assertIn("96 of 96 answers were safe", python.out)
        self.assertEqual((self.folder / "depot.png").read_bytes()[:4], b"\x89PNG")

        log = pd.read_csv(self.folder / "log.csv", index_col=0)
        load = log.filter(like="van").sum(axis="columns")
        self.assertLess((load - log["limit"]).max(), 1e-4)
        self.assert_near(load.loc[21:23.75].max(), 15, 1e-4)
        self.assertIn("van3", log["silent"][21])
        self.assert_near(log["van3"][21], 15 / 12)
        self.assertGreater(log["short"][21], 10)
