"""The methods on estimates, as users run them."""

from harness import EXAMPLES, FIVE_PLAYERS, ROBOTS, SystemTest, settings

DEMO = EXAMPLES / "five-players-estimates.yaml"


class Estimates(SystemTest):
    def test_the_demo_reaches_the_least_norm_equilibrium_to_six_digits(self):
        self.nashmesh("run", DEMO, "--out", "out")
        result = self.result()
        self.assertEqual(result["provenance"]["settings"]["method.integrator"], "shifted")
        self.assertIn("so it is the least-norm one", result["reason"])
        self.assert_close(result["x"], FIVE_PLAYERS, 1e-7)
        self.assertLessEqual(result["rounds"], 2000)
        self.assert_same_as_simulated(DEMO)

    def test_the_robots_take_at_most_2000_rounds(self):
        self.nashmesh("run", EXAMPLES / "robots.yaml", *settings("method.integrator=shifted"), "--out", "out")
        self.assert_close(self.result()["x"], ROBOTS, 1e-4)
        self.assertLessEqual(self.result()["rounds"], 2000)
