"""examples/closed-loop, as its user runs it."""

import re
import sys

import numpy as np
import pandas as pd
from games import PackageTest
from harness import EXAMPLES, PROGRAM

import nashmesh


class ClosedLoop(PackageTest):
    def test_the_platoon_drives_for_a_minute(self):
        python = self.start(EXAMPLES / "closed-loop/drive.py", "--log", "log.csv", program=sys.executable)
        self.assertEqual(python.wait(800), 0, python.err)
        self.assertIn("240 of 240 solves converged", python.out)
        self.assertEqual((self.folder / "platoon.png").read_bytes()[:4], b"\x89PNG")

        log = pd.read_csv(self.folder / "log.csv")
        p, v, a = (log.pivot(index="time", columns="truck", values=c) for c in ("position", "speed", "acceleration"))
        # A gust changes a speed by at most 0.05 m/s in a step, and so a gap's margin by at most 0.04 m.
        margin = (p.shift(axis="columns") - p - 0.5 * v - 5).min().min()
        self.assertTrue(-0.04 < margin < 0.04, margin)
        self.assertLess(v.loc[20:34.75].max().max(), 15.05)
        self.assertGreater(v.loc[59.75].min(), 20)

        for time in (0, 17.5, 40):
            limit = np.interp(time + np.arange(1, 21) / 4, [15, 20, 35, 36], [25, 15, 15, 25])
            self.assert_near(self.cold_plan(p.loc[time].values, v.loc[time].values, limit)[:, 0], a.loc[time], 1e-3)

    def test_the_unicycles_swap_places_without_touching(self):
        python = self.start(EXAMPLES / "unicycles/drive.py", "--program", PROGRAM, program=sys.executable)
        self.assertEqual(python.wait(800), 0, python.err)
        apart, clear, left = map(float, re.findall(r"([\d.]+) m\b", python.out))
        # A step's slip is at most 0.012 m along the way, and about as much across it.
        self.assertGreater(apart, 0.55)
        self.assertGreater(clear, 0.87)
        self.assertLess(left, 0.3)

    def cold_plan(self, p0, v0, limit):
        """The accelerations of the same game with nothing private, and with the dynamics as sums."""
        steps = np.tri(20) / 4
        truck = {
            "name": "truck",
            "count": 5,
            "variables": {"a": {"size": 20, "min": -4, "max": 1.5}},
            "cost": "0.5*sum(a[i]^2) + sum((v[i] - 20 - 0.8*i)^2) + 0.04*sum((p[i] - slot[i])^2)",
            "constraints": ["0 <= v[i] <= limit"],
        }
        scenario = {
            "parameters": {"p0": p0, "v0": v0, "limit": limit, "S": steps},
            "definitions": {
                "v": "v0[i] + S @ a[i] for i in 1..5",
                "p": "p0[i] + S @ (v[i] - a[i]/8) for i in 1..5",
                "slot": "sum(p[j] - 16*(i - j) for j in neighbours(i))/size(neighbours(i)) for i in 1..5",
            },
            "players": [truck],
            "shared": ["p[i-1] - p[i] - 0.5*v[i] >= 5 for i in 2..5"],
            "graph": "path",
        }
        return nashmesh.solve(scenario, simulate=True).x["a"]
