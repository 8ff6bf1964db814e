"""What the package's tests share."""

import os
import tempfile
import warnings
from pathlib import Path
from unittest import mock

import numpy as np
from harness import SystemTest


def market(**more):
    """Three firms at the price 20 - sum(q). With the cap binding, q[i] = 20 - cap - cost[i] - multiplier."""
    firms = {
        "name": "firm",
        "names": ["coal", "gas", "oil"],
        "variables": {"q": {"min": 0, "max": np.inf}},
        "maximize": "(price - cost[i])*q[i]",
    }
    return {
        "parameters": {"cost": np.array([2, 3, 5]), "cap": 8},
        "definitions": {"price": "20 - sum(q)"},
        "players": [firms],
        "shared": [{"line": "sum(q) <= cap"}],
        **more,
    }


def pair(**bob):
    """Ann answers b with a = 1 - b/2. Bob has a vector b, and his cost is left to the test."""
    return {
        "players": [
            {"name": "ann", "variables": ["a"], "cost": "(a - 1)^2 + a*b[1]"},
            {"name": "bob", "variables": {"b": {"size": 2}}, "cost": "private", **bob},
        ]
    }


def descendants(pid):
    """The children of every thread, ended or not."""
    files = Path(f"/proc/{pid}/task").glob("*/children")
    found = []
    for file in files:
        try:
            found += map(int, file.read_text().split())
        except OSError:  # The thread has ended.
            pass
    return found


class PackageTest(SystemTest):
    """Makes a stray warning an error, and checks that no process or temporary file is left."""

    def setUp(self):
        super().setUp()
        self.enterContext(warnings.catch_warnings())
        warnings.simplefilter("error")
        self.temporary = self.folder / "temporary"
        self.temporary.mkdir()
        self.enterContext(mock.patch.object(tempfile, "tempdir", str(self.temporary)))

    def tearDown(self):
        self.assertEqual(descendants(os.getpid()), [])
        self.assertEqual(list(self.temporary.iterdir()), [])

    def assert_near(self, found, expected, tolerance=1e-5):
        self.assertEqual(np.shape(found), np.shape(expected))
        np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
