"""What the tests of written run folders share. Their one argument is the program write_test_pages."""

import subprocess
import sys
import tempfile
import unittest
from pathlib import Path


class PagesTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        cls.addClassCleanup(scratch.cleanup)
        cls.scratch = Path(scratch.name)
        cls.runs = cls.scratch / "runs"
        subprocess.run([sys.argv[1], cls.runs], check=True)


def main(needed, present):
    if not present:
        print(f"Skipped: {needed} is not installed.")
        sys.exit(77)
    unittest.main(argv=sys.argv[:1])
