"""Payments, DataFrames and derivatives in Python, and the two examples that use them."""

import runpy

import cvxopt
import numpy as np
import pandas as pd
from games import PackageTest
from harness import EXAMPLES

import nashmesh

COMMUNITY = EXAMPLES / "energy-community"
MEMBERS = ["flats", "bakery", "school", "cottage", "farm"]


def pair(*shared, wish=(3, 5)):
    cost = "(x[i] - wish[i])^2"
    players = [{"name": "p", "names": ["ann", "bob"], "variables": ["x"], "cost": cost}]
    return {"parameters": {"wish": list(wish)}, "players": players, "shared": list(shared)}


class Payments(PackageTest):
    def paid(self, *shared, **options):
        return nashmesh.solve(pair(*shared, **options), simulate=True).payments()

    def test_each_pays_the_multiplier_for_its_own_terms(self):
        # They end at 1 and 3, with the multiplier 4, however the constraint is written.
        for written in ["sum(x) <= 4", "sum(x) == 4", "1 - sum(x) >= -3", "1000*sum(x) + 7 <= 4007"]:
            paid = self.paid({"cap": written}, {"slack": "x[1] - x[2] <= 9"})
            self.assertEqual((list(paid.index), list(paid)), (["ann", "bob"], ["cap", "slack"]))
            self.assert_near(paid.to_numpy(), [[4, 0], [12, 0]], 1e-5)

    def test_those_who_supply_are_paid(self):
        self.assert_near(self.paid({"need": "sum(x) >= 10"})["need"], [-8, -12], 1e-5)

    def test_a_curve_a_kink_and_a_soft_constraint(self):
        self.assert_near(self.paid({"cap": "sum(x^2) <= 25"}, wish=(6, 8))["cap"], [18, 32], 1e-4)
        self.assert_near(self.paid({"cap": "sum(abs(x)) <= 4"}, wish=(-3, 5))["cap"], [4, 12], 1e-4)
        self.assert_near(self.paid({"cap": "sum(x) <= 4", "soft": 2})["cap"], [4, 8], 1e-4)

    def test_a_kink_across_players_is_billed_to_nobody(self):
        self.assertTrue(self.paid({"cap": "abs(x[1] - x[2]) + abs(x[1] + x[2] - 9) <= 1"})["cap"].isna().all())


class Frames(PackageTest):
    def test_rows_are_times_and_columns_are_players(self):
        game = {
            "time": {"steps": "T", "step": "15min", "start": "2026-01-01T08:00+01:00"},
            "parameters": {"T": 3},
            "players": [{"name": "van", "count": 2, "variables": {"p": {"size": "T"}}, "cost": "sum((p[i] - i)^2)"}],
            "shared": [{"late": "p[1, t] + p[2, t] <= 1 for t in 2..T"}],
        }
        result = nashmesh.solve(game, simulate=True)
        times = list(pd.date_range("2026-01-01T07:00Z", periods=3, freq="15min"))
        actions, prices, payments = result.frame("p"), result.prices("late"), result.payments("late")
        self.assertEqual((list(actions.index), list(actions)), (times, ["van1", "van2"]))
        self.assertEqual((list(prices.index), list(payments.index)), (times[1:], times[1:]))
        self.assert_near(actions["van2"], [2, 1, 1], 1e-5)
        self.assert_near(prices["late"], [2, 2], 1e-5)
        self.assert_near(payments.to_numpy(), [[0, 2], [0, 2]], 1e-5)
        with self.assertRaisesRegex(nashmesh.Error, "Choose from late"):
            result.prices("early")

    def test_without_time_and_in_a_standing_game(self):
        with nashmesh.StandingGame(pair({"cap": "sum(x) <= 4"}), simulate=True) as game:
            result = game.solve()
        self.assertAlmostEqual(result.frame("x").loc["bob", "x"], 3, places=5)
        self.assertAlmostEqual(result.prices("cap").iloc[0, 0], 4, places=5)
        self.assertAlmostEqual(result.payments("cap")["bob"].sum(), 12, places=4)


def central_community(cooperative):
    """The net loads by time and member, the lines' multipliers and the total cost, from CVXOPT."""
    steps, dt, slope, wear = 48, 0.5, 0.006, 0.004
    times = pd.date_range("2026-03-28T23:00Z", periods=steps, freq="30min")

    def read(name):
        table = pd.read_csv(COMMUNITY / name, index_col="time")
        return table.set_axis(pd.to_datetime(table.index, utc=True)).loc[times]

    demand, sun, tariff = (
        read("loads.csv")[MEMBERS].to_numpy().T.ravel(),
        read("sun.csv").sun,
        read("tariff.csv").tariff,
    )
    node, panels, battery = np.array([[1, 1, 2, 3, 3], [4, 3, 12, 5, 15], [10, 8, 15, 6, 14]])
    size, half = 5 * steps, np.repeat(battery, steps) / 2
    # The unknowns are the batteries' powers and the solar power that is used.
    b, pv = np.eye(size, 2 * size), np.eye(size, 2 * size, size)
    net, stored = b - pv, np.kron(np.eye(5), dt * np.tri(steps)) @ b
    flows = np.kron(node >= np.c_[1:4], np.eye(steps))
    total = flows[:steps].T @ flows[:steps]
    curvature = dt * slope * (2 * total if cooperative else total + np.eye(size))
    rating = np.repeat([14, 10, 6], steps)
    rows, limits = zip(
        (flows @ net, rating - flows @ demand),
        (-flows @ net, rating + flows @ demand),
        *((sign * matrix, half) for sign in (1, -1) for matrix in (b, stored)),
        (-stored[steps - 1 :: steps], np.zeros(5)),
        (pv, np.kron(panels, sun) + 1e-12),
        (-pv, np.zeros(size)),
    )
    program = [
        net.T @ curvature @ net + 2 * dt * wear * b.T @ b,
        net.T @ (dt * np.tile(tariff, 5) + curvature @ demand),
        np.vstack(rows),
        np.concatenate(limits),
    ]
    matrices = [cvxopt.matrix(part) for part in program]
    matrices[2] = cvxopt.sparse(matrices[2])
    found = cvxopt.solvers.qp(*matrices, options={"show_progress": False, "abstol": 1e-11, "reltol": 1e-11})
    x, z = np.ravel(found["x"]), np.ravel(found["z"])
    g = (demand + net @ x).reshape(5, steps).T
    price = tariff.to_numpy() + slope * g.sum(axis=1)
    lines = (z[: 3 * steps] - z[3 * steps : 6 * steps]).reshape(3, steps).T
    nodal = price[:, None] + lines.cumsum(axis=1) / dt
    return g, nodal, dt * (price @ g.sum(axis=1) + wear * np.sum((b @ x) ** 2))


class Examples(PackageTest):
    def test_the_community_agrees_with_a_central_solver(self):
        example = runpy.run_path(COMMUNITY / "bills.py")
        result = nashmesh.solve(example["SCENARIO"], simulate=True)
        g, nodal, cost = central_community(cooperative=False)
        self.assert_near(result.frame("g")[MEMBERS].to_numpy(), g, 1e-4)
        prices = example["nodal_prices"](result)
        self.assert_near(prices.to_numpy(), nodal, 1e-5)
        # Exports congest the last line at noon.
        self.assertGreater((prices[1] - prices[3]).max(), 0.01)
        bills = 0.5 * (g * nodal[:, [0, 0, 1, 2, 2]]).sum(axis=0)
        self.assert_near(example["bills"](result)["bill"][MEMBERS], bills, 1e-4)
        self.assertAlmostEqual(example["price_of_anarchy"](result), cost / central_community(True)[2], places=5)

    def test_the_weights_are_recovered(self):
        example = runpy.run_path(EXAMPLES / "learn-weights/fit.py")
        observed = nashmesh.solve(example["SCENARIO"], example["TRUTH"], simulate=True).vector
        for name, found in example["fit"](observed).items():
            self.assert_near(found, example["TRUTH"][name], 1e-6)


class Resuming(PackageTest):
    def test_values_and_ids_outlast_the_game(self):
        for number in (2, 3):
            with nashmesh.StandingGame(pair(), simulate=True, out=self.folder / "out", resume=True) as game:
                self.assertEqual(game.solve({"wish": [7, 8]}, id="first").data["solve"], 1)
                result = game.solve()
                self.assertEqual(result.data["solve"], number)
                self.assert_near(result.vector, [7, 8])
                with self.assertRaisesRegex(nashmesh.Refusal, "another request"):
                    game.solve(id="first")


class Jacobians(PackageTest):
    def test_shapes_and_the_product_with_a_vector(self):
        game = pair({"cap": "sum(x) <= cap"})
        game["parameters"] |= {"cap": 4, "table": [[1, 2, 3], [4, 5, 6]]}
        result = nashmesh.solve(game, simulate=True, derivatives=["wish", "cap", "table"])
        self.assert_near(result.jacobian("wish"), [[0.5, -0.5], [-0.5, 0.5]], 1e-8)
        self.assert_near(result.jacobian("cap"), [0.5, 0.5], 1e-8)
        self.assertEqual(result.jacobian("table").shape, (2, 2, 3))
        for vector in ([1, 3], {"x": [1, 3]}):
            product = result.vjp(vector)
            self.assert_near(product["wish"], [-1, 1], 1e-8)
            self.assertAlmostEqual(product["cap"], 2)
        with self.assertRaisesRegex(nashmesh.Error, "derivatives="):
            result.jacobian("other")

    def test_where_there_is_none_it_raises(self):
        with self.assertWarnsRegex(nashmesh.ModelWarning, "no derivative"):
            result = nashmesh.solve(pair("sum(x) <= 8"), simulate=True, derivatives="wish")
        with self.assertRaisesRegex(nashmesh.Error, "kink"):
            result.vjp([1, 0])
