"""Reads run folders with the tools that users have, with no options."""

import csv
import json
import math

import pages

try:
    import pandas
except ImportError:
    pandas = None

TEXT_COLUMNS = {"player", "event", "text", "from", "to", "constraint", "owner", "measured_to", "reported"}
TEXT_COLUMNS |= {"sense", "status", "cause"}


class CsvTest(pages.PagesTest):
    def test_pandas_reads_every_file_with_numbers_as_numbers(self):
        files = sorted(self.runs.rglob("*.csv"))
        self.assertGreaterEqual(len(files), 56)
        for file in files:
            table = pandas.read_csv(file)
            self.assertEqual(len(table), file.read_bytes().count(b"\n") - 1, file)
            for column in set(table.columns) - TEXT_COLUMNS if len(table) else ():
                self.assertIn(table[column].dtype.kind, "if", f"{file}: {column}")

    def test_the_trajectory_ends_at_the_result(self):
        result = json.loads((self.runs / "hostile/result.json").read_text())
        with open(self.runs / "hostile/trajectory.csv", newline="") as file:
            header, *rows = csv.reader(file)
        self.assertEqual(header, ["round", "t", "x[1,2]", "</script>", "x3"])
        self.assertEqual(list(result["x"]), header[2:])
        self.assertEqual([float(cell) for cell in rows[-1]], [result["rounds"], result["t"], *result["x"].values()])

    def test_results_are_strict_json(self):
        for file in self.runs.rglob("result.json"):
            self.assertEqual(json.loads(file.read_text(), parse_constant=self.fail)["format"], 1)
        x = json.loads((self.runs / "diverged/result.json").read_text())["x"]
        self.assertEqual((float(x["x1"]), float(x["x2"]), x["x3"]), (-math.inf, math.inf, None))

    def test_names_stay_text(self):
        folder = self.runs / "hostile"
        self.assertEqual(list(pandas.read_csv(folder / "players.csv").player[:2]), ["<script>", "'=cmd()"])
        for file in folder.glob("*.csv"):
            table = pandas.read_csv(file)
            for column in TEXT_COLUMNS & set(table.columns):
                for cell in table[column]:
                    self.assertNotIn(str(cell).lstrip()[0], "=+-@", f"{file}: {column}")

    def test_the_distance_follows_from_the_trajectory(self):
        actions = pandas.read_csv(self.runs / "hostile/trajectory.csv").iloc[:, 2:]
        distances = pandas.read_csv(self.runs / "hostile/distance.csv")
        self.assertEqual(len(distances), 40)
        for x, distance in zip(actions.values, distances.distance):
            self.assertAlmostEqual(math.dist(x, [0, 1, 2]), distance, places=12)


if __name__ == "__main__":
    pages.main("pandas", pandas)
