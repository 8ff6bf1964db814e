"""Python functions as players."""

import json
import sys

import numpy as np
from games import PackageTest, pair

import nashmesh


def gradient(x):
    """Of |b - (a, 3)|^2, so that b = (2/3, 3) and a = 2/3."""
    return 2 * (x["b"] - [x["a"], 3])


class Players(PackageTest):
    def test_a_function_plays_beside_a_process_and_in_the_simulator(self):
        real, simulated = (nashmesh.solve(pair(), players={"bob": gradient}, simulate=s) for s in (False, True))
        self.assert_near(real.vector, [2 / 3, 2 / 3, 3])
        self.assertEqual(real.vector.tolist(), simulated.vector.tolist())

    def test_every_function_is_used(self):
        answers, actions, curvatures = [], [], []
        bob = nashmesh.Player(
            gradient,
            cost=lambda x: 5 + np.sum((x.own - [x["a"], 3]) ** 2),
            hessian=lambda x: curvatures.append(x.vector) or 2 * np.eye(2),
            on_action=lambda _, action: actions.append(action),
            on_answer=answers.append,
        )
        result = nashmesh.solve(pair(), players={"bob": bob})
        self.assert_near(result.costs["bob"], 5)
        self.assertTrue(curvatures)
        self.assert_near(actions[-1], [2 / 3, 3])
        self.assertEqual([(a.status, a.x["b"].tolist()) for a in answers], [("converged", result.x["b"].tolist())])

    def test_a_player_sees_only_what_it_reads(self):
        seen = set()

        def by_the_sum(x):
            seen.update(x)
            return 2 * (x.own - [x["twice"] / 2, 3])

        result = nashmesh.solve(pair(reads={"twice": "2*a"}), players={"bob": by_the_sum}, simulate=True)
        self.assert_near(result.vector, [2 / 3, 2 / 3, 3])
        self.assertEqual(seen, {"b", "twice"})

    def test_what_a_function_raises_comes_out_of_solve(self):
        for simulate in (False, True):
            for error, text, function in (
                (ZeroDivisionError, "", lambda x: 1 / 0),
                (KeyError, "sees no 'c', only a, b", lambda x: x["c"]),
                (ValueError, "returned 1 number.*not 2", lambda x: 1),
                (TypeError, "returned None", lambda x: None),
            ):
                with self.subTest(error, simulate=simulate), self.assertRaisesRegex(error, text):
                    nashmesh.solve(pair(), players={"bob": function}, simulate=simulate)

    def test_a_function_for_nobody_is_refused(self):
        self.assertRaisesRegex(nashmesh.Refusal, "Did you mean 'bob'", nashmesh.solve, pair(), players={"bo": gradient})

    def test_a_script_joins_a_run_of_the_command_line(self):
        self.write("game.json", json.dumps(pair()))
        # `run` writes to the same output, so the line goes out in one write. It also sends SIGTERM to a program that
        # is slow to exit.
        script = (
            f"#!{sys.executable}\nimport os, signal, nashmesh\n"
            "signal.signal(signal.SIGTERM, signal.SIG_IGN)\n"
            "answer = nashmesh.play(lambda x: 2 * (x['b'] - [x['a'], 3]))\n"
            "os.write(1, f'bob heard {answer.status} {answer.action.round(4).tolist()}\\n'.encode())\n"
        )
        self.write("bob.py", script).chmod(0o755)
        done = self.nashmesh("run", "game.json", "--program", "bob=./bob.py", "--out", "out")
        self.assert_close(self.result()["x"], [2 / 3, 2 / 3, 3], 1e-5)
        self.assertIn("bob heard converged [0.6667, 3.0]", done.out)
