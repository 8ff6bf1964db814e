"""A `--set` given to `deploy` is written into the scenario that users then edit."""

import shutil

from deployed import DeployTest
from harness import EXAMPLES, settings

GAME = """# A market.
parameters:
  price: 10  # per unit
  caps: [4, 5]   # by firm
players:
- name: ann
  variables: {a: {min: 0, max: "caps[1]"}}
  cost: a^2
    - price * a
# The other.
- {name: bob, variables: [b], cost: (b - 1)^2}
stop: {tolerance: 1e-7}
reference: [4, 1]
"""
NO_REFERENCE = ("[4, 1]", "null")
# Each --set, and all that it changes in the text.
EDITS = {
    "price=6": [("10  #", "6  #"), NO_REFERENCE],
    "caps=[1, 2]": [("[4, 5]", "[1, 2]"), NO_REFERENCE],
    "players.ann.cost=(a - 3)^2": [("a^2\n    - price * a", '"(a - 3)^2"'), NO_REFERENCE],
    "players.bob.cost=b^2": [("(b - 1)^2", '"b^2"'), NO_REFERENCE],
    "stop.rounds=500": [("1e-7}", "1e-7, rounds: 500}")],
    "network.wait=1h": [("[4, 1]\n", "[4, 1]\nnetwork: {wait: 1h}\n")],
    """name=a "b" \\ #c: ☃""": [("[4, 1]\n", '[4, 1]\nname: "a \\"b\\" \\\\ #c: ☃"\n')],
}


class EditedScenario(DeployTest):
    def edited(self, scenario, *assignments, target="swarm"):
        shutil.rmtree(self.folder / "deployed", ignore_errors=True)
        self.nashmesh(
            "deploy", target, scenario, "--source", EXAMPLES.parent, "--out", "deployed", *settings(*assignments)
        )
        return self.folder / "deployed/game" / scenario.name

    def assert_means_the_same(self, scenario, *assignments):
        self.nashmesh("run", self.edited(scenario, *assignments), "--simulate", "--out", "out")
        self.assert_same_as_simulated(scenario, *settings(*assignments))

    def test_only_the_value_changes(self):
        for assignment, changes in EDITS.items():
            with self.subTest(assignment):
                expected = GAME
                for old, new in changes:
                    expected = expected.replace(old, new)
                self.assertEqual(self.edited(self.write("game.yaml", GAME), assignment).read_text(), expected)

    def test_no_hidden_flag_overrides_a_later_edit(self):
        for target, file in (("compose", "docker-compose.yml"), ("swarm", "stack.yml")):
            self.assertIn("price: 6", self.edited(self.write("game.yaml", GAME), "price=6", target=target).read_text())
            self.assertNotIn("price", (self.folder / "deployed" / file).read_text())

    def test_other_uses_of_an_anchor_keep_their_value(self):
        game = """players:
          - {name: ann, variables: {a: &box {min: 0, max: 1}}, cost: (a - 5)^2}
          - {name: bob, variables: {b: *box}, cost: (b - 5)^2}"""
        self.assert_means_the_same(self.write("game.yaml", game), "players.ann.variables.a.max=2")
        self.assert_close(self.result()["x"], [2, 1], 1e-5)

    def test_several_at_once_on_an_example(self):
        self.assert_means_the_same(
            EXAMPLES / "five-players.yaml", "method.integrator=explicit", "stop={rounds: 50}", "graph.kind=complete"
        )
