"""Arrays and tables that NumPy and pandas would turn into other numbers than their owner meant."""

import numpy as np
import pandas as pd
from games import PackageTest, market

import nashmesh

COSTS, NAMES = [5, 2, 3], ["oil", "coal", "gas"]


def simulate(*arguments, **options):
    return nashmesh.solve(*arguments, simulate=True, **options)


class Labels(PackageTest):
    def test_names_find_their_players_however_they_come(self):
        for index in (pd.MultiIndex.from_arrays([NAMES]), pd.CategoricalIndex(NAMES), pd.Index(NAMES, dtype="string")):
            cost = pd.Series(COSTS, index)
            for options in (
                {"parameters": {"cost": cost}},
                {"settings": {"parameters.cost": cost}},
                {"settings": {"parameters": {"cost": cost, "cap": 8}}},
            ):
                self.assert_near(simulate(market(), **options).x["q"], [4, 3, 1])

    def test_names_that_cannot_be_matched_are_refused(self):
        for why, index in (
            ("'oil' is repeated", ["oil", "oil", "gas"]),
            ("is not text", ["oil", None, "gas"]),
            ("is not text", ["oil", 1, "gas"]),
            ("several levels", pd.MultiIndex.from_arrays([NAMES, [1, 1, 1]])),
        ):
            for cost in (pd.Series(COSTS, index), pd.DataFrame([COSTS], columns=index)):
                self.assertRaisesRegex(nashmesh.Refusal, why, simulate, market(), {"cost": cost})

    def test_a_start_goes_by_its_labels(self):
        flat = {"players": [{"name": name, "variables": [name[0]], "cost": "0"} for name in ("ann", "bob")]}
        result = simulate(flat, settings={"method.nearest": pd.Series({"b": 2, "a": 1})})
        self.assert_near(result.vector, [1, 2])

    def test_a_column_of_names_is_a_list_whatever_its_labels(self):
        scenario = market()
        scenario["players"][0]["names"] = pd.Series(["coal", "gas", "oil"], index=["c", "c", "o"])
        self.assertEqual(list(simulate(scenario).costs), ["coal", "gas", "oil"])


class Numbers(PackageTest):
    def test_times_and_masked_values_are_refused(self):
        quarter = np.timedelta64(15, "m").astype("timedelta64[ns]")
        for why, cost in (
            ("holds times", np.full(3, quarter)),
            ("holds times", [1, quarter, 2]),
            ("holds times", pd.Series(pd.date_range("2026-01-01", periods=3))),
            ("missing value", np.ma.array(COSTS, mask=[0, 1, 0])),
        ):
            self.assertRaisesRegex(nashmesh.Refusal, why, simulate, market(), {"cost": cost})
            self.assertRaises(nashmesh.Refusal, simulate, market(parameters={"cost": cost, "cap": 8}))
        self.assert_near(simulate(market(), {"cost": np.ma.array([2, 3, 5])}).x["q"], [4, 3, 1])

    def test_a_quadratic_game_refuses_what_it_would_misread(self):
        masked, table = np.ma.array([1, 2], mask=[0, 1]), pd.DataFrame(np.eye(2), ["a", "b"], ["a", "b"])
        for why, M, q, options in (
            ("q has masked", np.eye(2), masked, {}),
            ("M has masked", [masked, [0, 1]], 0, {}),
            ("A has masked", np.eye(2), 0, {"A": masked, "b": 1}),
            ("holds times", np.eye(2), np.array([1, 2], "timedelta64[ns]"), {}),
            ("complex", np.eye(2) * 1j, 0, {}),
            ("q.index differs from M.index", table, pd.Series({"b": 1, "a": 2}), {}),
            ("b.index differs from A.index", table, 0, {"A": table, "b": pd.Series({"b": 1, "a": 2})}),
            ("b has the shape", np.eye(2), 0, {"A": np.empty((0, 2)), "b": [1]}),
        ):
            self.assertRaisesRegex(nashmesh.Refusal, why, nashmesh.quadratic_game, M, q, **options)

    def test_a_quadratic_game_takes_single_precision_and_no_rows(self):
        M = np.array([[2, 1], [1 + 2e-7, 2]], np.float32)
        game = nashmesh.quadratic_game(M, [-3, -3], [2], A=np.empty((0, 2)), b=[], A_eq=[], b_eq=[])
        self.assert_near(simulate(game).vector, [1, 1])
