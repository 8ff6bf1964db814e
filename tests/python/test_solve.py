"""`nashmesh.solve`: what goes in, what comes out, and how it ends."""

import html
import pickle
import signal
import sys

import numpy as np
import pandas as pd
from games import PackageTest, descendants, market
from harness import EXAMPLES, alive

import nashmesh


def simulate(*arguments, **options):
    return nashmesh.solve(*arguments, simulate=True, **options)


class Answers(PackageTest):
    def test_a_file_gives_the_bits_of_the_command_line_with_processes_or_without(self):
        self.nashmesh("run", EXAMPLES / "charging.yaml", "--simulate", "--out", "out")
        for mode in ("processes", "simulated"):
            result = nashmesh.solve(EXAMPLES / "charging.yaml", **({"simulate": True} if mode == "simulated" else {}))
            self.assertEqual(result.data["provenance"]["mode"], mode)
            self.assertEqual((result.status, result.rounds), ("converged", self.result()["rounds"]))
            self.assertEqual(result.x["p"].shape, (8, 12))
            self.assertEqual(result.x["p"][6, 4], self.result()["x"]["p[7][5]"])
            self.assertEqual(result.multipliers["feeder"][11], self.result()["multipliers"]["feeder[12]"])
            self.assertEqual(result.definitions["load"].tolist(), self.result()["definitions"]["load"])

    def test_a_dict_gives_the_answer_that_was_worked_out(self):
        result = simulate(market())
        self.assert_near(result.x["q"], [4, 3, 1])
        self.assertIsInstance(result.multipliers["line"], float)
        self.assert_near(result.multipliers["line"], 6)
        self.assert_near(result.definitions["price"], 12)
        self.assert_near(result.costs["coal"], 40)

    def test_each_variable_keeps_its_shape(self):
        wish = np.arange(6.0).reshape(2, 3)
        players = [
            {"name": "ann", "variables": {"a": {}, "one": {"size": 1}}, "cost": "(a - 7)^2 + (one[1] - 8)^2"},
            {"name": "bob", "variables": {"t": {"size": (2, 3)}}, "cost": "sum((t - wish)^2)"},
        ]
        x = simulate({"parameters": {"wish": wish}, "players": players}).x
        self.assertIsInstance(x["a"], float)
        for name, expected in (("a", 7), ("one", [8]), ("t", wish)):
            self.assert_near(x[name], expected)
        self.assertEqual(simulate(EXAMPLES / "shared-plant.yaml").states["temperature"].shape, (12, 3))

    def test_parameters_come_as_numpy_and_pandas_give_them(self):
        table = pd.DataFrame({"cost": [3, 2, 5], "other": ["x", "y", "z"]})
        for cost in (
            np.array([3, 2, 5], dtype=np.float32),
            (np.int64(3), np.float64(2), 5),
            table.cost,
            table.cost.astype("Int64"),
            pd.Series({"oil": 5, "gas": 2, "coal": 3}),  # Labels go by the players' names, not by position.
            "[3, 2, 2 + 3]",
        ):
            with self.subTest(cost=cost):
                self.assert_near(simulate(market(), {"cost": cost}).x["q"], [3, 4, 1])
                self.assert_near(simulate(market(parameters={"cost": cost, "cap": 8})).x["q"], [3, 4, 1])

    def test_a_data_frame_is_a_table(self):
        family = {"names": ["ann", "bob"], "name": "f", "variables": {"p": {"size": 2}}}
        by_player = pd.DataFrame([[2, 4], [1, 3]], index=["bob", "ann"])
        for wish, own in (
            (pd.DataFrame({"east": [1, 2], "north": [3, 4]}), "w[i]"),
            (by_player, "w[i]"),
            (by_player.set_axis(["east", "north"], axis="columns"), "w[i]"),
            (by_player.T, "w[:, i]"),
        ):
            scenario = {"parameters": {"w": wish}, "players": [family | {"cost": f"sum((p[i] - {own})^2)"}]}
            self.assert_near(simulate(scenario).x["p"], [[1, 3], [2, 4]])

    def test_a_large_parameter_and_awkward_text_arrive_whole(self):
        name = 'a "b": [c], \\ #é 🎲'
        weights = np.random.default_rng(1).random(20_000)
        scenario = {"parameters": {"w": 0}, "players": [{"name": name, "variables": ["a"], "cost": "(a - mean(w))^2"}]}
        result = simulate(scenario, {"w": weights}, settings={"stop.tolerance": 1e-10})
        self.assertEqual(list(result.costs), [name])
        self.assert_near(result.x["a"], weights.mean(), 1e-9)

    def test_the_history_and_the_report_outlive_the_folder(self):
        result = pickle.loads(pickle.dumps(simulate(market(name="<b>"))))
        self.assertEqual((result.history.index[-1], result.history.residual.iloc[-1]), (result.rounds, result.residual))
        self.assertEqual(result.trajectory["q[2]"].iloc[-1], result.x["q"][1])
        frame, _, rest = result._repr_html_().partition(' srcdoc="')
        self.assertIn("<iframe", frame)
        self.assertEqual(html.unescape(rest.partition('"')[0]), result.report.html)
        self.assertIn("<h1>&lt;b&gt;</h1>", result.report.html)

    def test_a_named_folder_is_kept_and_never_overwritten(self):
        self.assertEqual(simulate(market(), out=self.folder / "out").folder, self.folder / "out")
        self.assertRaises(nashmesh.Refusal, simulate, market(), {"cap": 5}, out=self.folder / "out")
        self.assert_close(self.result()["x"], [4, 3, 1], 1e-5)
        simulate(market(), {"cap": 5}, out=self.folder / "out", archive=True)
        self.assert_close(self.result("out/earlier/1")["x"], [4, 3, 1], 1e-5)


class QuadraticGames(PackageTest):
    def test_a_planted_equilibrium_is_found(self):
        draw = np.random.default_rng(2)
        root, skew, A = draw.normal(size=(6, 6)), draw.normal(size=(6, 6)), draw.normal(size=(3, 6))
        owner = np.repeat([0, 1, 2], [1, 3, 2])
        M = root @ root.T + np.eye(6) + (skew - skew.T) * (owner[:, None] != owner)
        # x[0] is at its lower bound, the first row binds, the second is slack, and the third is an equality.
        x, prices = np.array([0, 1, 2, 3, 4, 5.0]), np.array([2, 0, -1.5])
        q = -M @ x - A.T @ prices + np.eye(6)[0]
        game = nashmesh.quadratic_game(
            M, q, [1, 3, 2], lower=0, A=A[:2], b=A[:2] @ x + [0, 1], A_eq=A[2], b_eq=A[2] @ x
        )
        result = simulate(game)
        self.assert_near(result.vector, x)
        self.assert_near(result.x["x2"], x[1:4])
        self.assert_near(result.multipliers["inequality"], prices[:2])
        self.assert_near(result.multipliers["equality"], prices[2:])

    def test_each_array_is_a_parameter(self):
        M = np.array([[2, 1], [-1, 2]])
        result = simulate(nashmesh.quadratic_game(M, [0, 0]), {"q": [-4, 1]})
        self.assert_near(result.vector, np.linalg.solve(M, [4, -1]))

    def test_matrices_that_make_no_game_are_refused(self):
        for why, arguments, options in (
            ("not symmetric", ([[2, 1], [0, 2]], [0, 0], [2]), {}),
            ("add up to the 2 rows", (np.eye(2), [0, 0], [1]), {}),
            (r"q has the shape \(3,\)", (np.eye(2), [0, 0, 0]), {}),
            ("both A and b", (np.eye(2), [0, 0]), {"A": [[1, 1]]}),
        ):
            self.assertRaisesRegex(nashmesh.Refusal, why, nashmesh.quadratic_game, *arguments, **options)


class Endings(PackageTest):
    def test_a_refusal_has_the_text_of_the_command_line(self):
        file = self.write("game.yaml", "players:\n  - {name: ann, variables: [a], cost: (b - 1)^2}\n")
        for path in (file, self.folder / "missing.yaml"):
            with self.assertRaises(nashmesh.Refusal) as refused:
                nashmesh.solve(path)
            self.assertEqual(f"nashmesh: {refused.exception}\n", self.nashmesh("run", path, code=2).err)

    def test_a_refusal_of_a_dict_names_the_entry(self):
        for scenario, parameters, text in (
            (market(shared=["sum(q) <= 9", "sum(q) <= cop"]), {}, r"^scenario\['shared'\]\[1\]: .*Did you mean 'cap'"),
            (market(), {"cost": [1, np.nan, 2]}, r"^parameters\['cost'\]\[1\]: this is not a number"),
            (market(), {"cost": pd.Series([1, None, 2], dtype="Int64")}, "this is not a number"),
            (market(), {"cots": 1}, "Did you mean 'cost'"),
            (market(graph=object()), {}, r"^scenario\['graph'\]: a scenario cannot hold"),
        ):
            self.assertRaisesRegex(nashmesh.Refusal, text, nashmesh.solve, scenario, parameters)

    def test_a_warning_has_the_text_of_the_command_line_and_points_at_the_caller(self):
        player = "{name: ann, variables: {x: {size: 2}}, cost: 'sum((A^2 @ x - 1)^2)'}"
        file = self.write("game.yaml", f"parameters: {{A: [[1, 2], [0, 1]]}}\nplayers: [{player}]\n")
        with self.assertWarnsRegex(nashmesh.ModelWarning, "matrix_power") as caught:
            simulate(file)
        self.assertIn(f"warning: {caught.warning}\n", self.nashmesh("run", file, "--simulate").err)
        self.assertEqual(caught.filename, __file__)

    def test_no_answer_never_passes_in_silence(self):
        with self.assertWarnsRegex(nashmesh.NoAnswerWarning, "^diverged: .*runs away"):
            result = simulate({"players": [{"name": "ann", "variables": ["a"], "cost": "-a"}]})
        self.assertEqual((result.answered, result.cause), (False, "runaway"))
        with self.assertWarnsRegex(nashmesh.NoAnswerWarning, "far from the answer"):
            simulate(market(), settings={"method.integrator": "explicit", "stop.rounds": 5})

    def test_ctrl_c_or_a_kill_leaves_no_process(self):
        settings = {"method.integrator": "explicit", "stop.rounds": 10**12}
        for name, call, agents, number in (
            ("real", "solve(*game, **options)", 5, signal.SIGINT),
            ("simulated", "solve(*game, **options, simulate=True)", 0, signal.SIGINT),
            ("standing", "StandingGame(*game, **options).solve()", 5, signal.SIGINT),
            ("killed", "solve(*game, **options)", 5, signal.SIGKILL),
        ):
            with self.subTest(name):
                code = (
                    "import signal, nashmesh; signal.signal(signal.SIGINT, signal.default_int_handler);"
                    f"game = [{str(EXAMPLES / 'five-players.yaml')!r}];"
                    f"options = dict(settings={settings}, out={name!r});"
                    f"nashmesh.{call}"
                )
                python = self.start("-c", code, program=sys.executable)
                self.until((self.folder / name / "state/status.json").exists)
                self.until(lambda python=python, agents=agents: len(descendants(python.pid)) == agents)
                started = descendants(python.pid)
                python.send_signal(number)
                self.finish(python, -number)
                if number == signal.SIGKILL:
                    self.until(lambda started=started: not any(map(alive, started)))
                else:
                    self.assertTrue(python.err.endswith("KeyboardInterrupt\n"), python.err)
                    self.assertEqual(list(filter(alive, started)), [])
