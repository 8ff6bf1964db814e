"""`keygen`, `coordinator` and `agent`, started by hand as on a LAN, but on loopback."""

import shutil
import signal

from harness import GATED, SystemTest, explicit, settings

GAME = """name: trio
players:
  - {name: ann, variables: {a: {min: 0, max: 4}}, cost: (a - 2)^2}
  - {name: bob, variables: {b: {min: 0, max: 4}}, cost: (b - 2)^2}
  - {name: cleo, variables: {c: {min: 0, max: 4}}, cost: %s}
shared: [a + b + c <= 3]
graph: path
"""
PLAYERS = ["ann", "bob", "cleo"]
LONG = explicit(1000)


class ByHand(SystemTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("game.yaml", GAME % "(c - 2)^2")
        self.nashmesh("keygen", "coordinator", "stranger", *PLAYERS)
        self.address = f"127.0.0.1:{self.free_port()}"

    def coordinator(self, *flags):
        keys = ["--key", "coordinator.key", "--player-keys", "."]
        return self.start("coordinator", self.game, "--listen", self.address, *keys, "--out", "out", *flags)

    def agent(self, player, *flags, key=None, listen="127.0.0.1"):
        keys = ["--key", f"{key or player}.key", "--coordinator-key", "coordinator.pub"]
        return self.start("agent", "--player", player, "--coordinator", self.address, "--listen", listen, *keys, *flags)

    def finish_all(self, processes, code=0):
        for process in processes:
            self.finish(process, code)

    def test_any_start_order_with_names_and_advertised_addresses(self):
        agents = [self.agent("ann", "--advertise", "localhost"), self.agent("bob", listen="127.0.0.2")]
        self.until(lambda: all(agent.err for agent in agents))
        coordinator = self.coordinator()
        self.finish_all([self.agent("cleo"), coordinator, *agents])
        self.assert_same_as_simulated(self.game)

    def test_a_key_is_never_overwritten(self):
        before = (self.folder / "ann.key").read_text()
        self.assertIn("exists", self.nashmesh("keygen", "ann", code=2).err)
        self.nashmesh("keygen", "ann", "--keep")
        self.assertEqual((self.folder / "ann.key").read_text(), before)

    def test_an_empty_key_is_named_and_replaced(self):
        self.write("ann.key", "")
        self.assertIn("is empty", self.finish(self.agent("ann"), 2).err)
        self.nashmesh("keygen", "ann", "--keep")
        self.finish_all([self.coordinator(), *map(self.agent, PLAYERS)])

    def test_a_refused_scenario_ends_the_waiting_agents(self):
        self.game = self.write("typo.yaml", GAME % "(c - secrett)^2")
        (self.folder / "stranger.pub").unlink()
        agents = [self.agent(player, "--wait", "1000") for player in PLAYERS]
        self.until(lambda: all(agent.err for agent in agents))
        self.assertIn("secrett", self.finish(self.coordinator(), 2).err)
        for agent in agents:
            self.assertIn("could not start the run", self.finish(agent, 2).err)
            self.assertNotIn("secrett", agent.err)

    def test_a_stale_coordinator_key_is_explained_at_both_ends(self):
        shutil.copy(self.folder / "stranger.pub", self.folder / "coordinator.pub")
        self.coordinator()
        ann = self.agent("ann")
        self.until(lambda: "stale bundle" in ann.err)
        self.until(lambda: "stale bundle" in self.nashmesh("logs", "out").out)

    def test_a_private_cost_stays_with_its_player(self):
        self.game = self.write("private.yaml", GAME % "private")
        self.write("cleo.yaml", "parameters: {wish: 2.718281}\ncost: (c - wish)^2\n")
        coordinator = self.coordinator()
        self.assertIn("--cost", self.finish(self.agent("cleo"), 2).err)
        self.finish_all([self.agent("ann"), self.agent("bob"), self.agent("cleo", "--cost", "cleo.yaml"), coordinator])
        cut = (2 + 2 + 2.718281 - 3) / 3
        self.assert_close(self.result()["x"], [2 - cut, 2 - cut, 2.718281 - cut], 2e-6)
        self.assert_same_as_simulated(self.game, "--cost", "cleo=cleo.yaml")
        self.assertEqual([path for path in (self.folder / "out").glob("*.*") if "wish" in path.read_text()], [])

    def test_intruders_are_refused_at_both_ends_and_the_run_is_unharmed(self):
        coordinator, ann, bob = self.coordinator(), self.agent("ann"), self.agent("bob")
        self.until(lambda: "joined" in ann.err)
        intruders = {
            "is not listed": self.agent("cleo", "--state", "s1", key="stranger"),
            "holds bob's key": self.agent("cleo", "--state", "s2", key="bob"),
            "duplicate": self.agent("ann", "--state", "s3"),
            "another game": self.agent("cleo", "--state", "s4", "--game", "123abc"),
        }
        for reason, intruder in intruders.items():
            self.assertIn(reason, self.finish(intruder, 2).err)
            self.until(lambda reason=reason: reason in self.nashmesh("logs", "out").out)
        self.assertIn("state folder", self.finish(self.agent("ann"), 2).err)
        self.finish_all([self.agent("cleo"), ann, bob, coordinator])
        self.assert_same_as_simulated(self.game)

    def start_held(self):
        """Returns the coordinator and the agents of a run that stands at round 100 until the gate is opened."""
        self.game = self.gated_game(100)
        own = ["player", "cleo", "key", "cleo.key", "coordinator", self.address, "coordinator-key", "coordinator.pub"]
        cleo = self.start(*own, "listen", "127.0.0.1", program=GATED)
        processes = self.coordinator(*LONG), self.agent("ann"), self.agent("bob"), cleo
        self.await_gate(100)
        return processes

    def test_without_the_coordinator_agents_go_on_and_one_moves(self):
        coordinator, ann, bob, cleo = self.start_held()
        coordinator.end()
        bob.end()
        bob = self.agent("bob", listen="127.0.0.3")
        self.move_gate(0)
        self.until(lambda: all("finished" in agent.err for agent in (ann, bob, cleo)))
        self.finish_all([self.coordinator(*LONG, "--resume"), ann, bob, cleo])
        self.assert_same_as_simulated(self.game, *LONG)

    def test_a_frozen_coordinator_does_not_hold_the_agents_up(self):
        coordinator, *agents = self.start_held()
        coordinator.send_signal(signal.SIGSTOP)
        self.move_gate(0)
        self.until(lambda: all("finished" in agent.err for agent in agents))
        coordinator.send_signal(signal.SIGCONT)
        self.finish_all([coordinator, *agents])
        self.assert_same_as_simulated(self.game, *LONG)

    def test_a_missing_player_ends_the_run_by_name_and_it_can_be_resumed(self):
        # The wait may end before the others have joined, so nothing here rests on their having done so.
        agents = [self.agent("ann"), self.agent("bob")]
        self.until(lambda: all(agent.err for agent in agents))
        self.assertRegex(self.finish(self.coordinator(*settings("network.wait=2")), 1).err, "failed: .*cleo")
        self.assertEqual((self.result()["status"], self.result()["cause"]), ("failed", "absent-player"))
        for agent in agents:
            agent.terminate()
        self.finish_all(agents, 1)
        self.finish_all([self.coordinator("--resume"), *map(self.agent, PLAYERS)])
        self.assert_same_as_simulated(self.game, trajectory=False)

    def test_an_agent_that_refuses_its_file_is_not_called_absent(self):
        self.game = self.write("alone.yaml", "players: [{name: cleo, variables: [c], cost: private}]")
        self.write("cleo.yaml", "cost: (c - secrett)^2\n")
        cleo = self.agent("cleo", "--cost", "cleo.yaml")
        self.until(lambda: cleo.err)
        error = self.finish(self.coordinator(*settings("network.wait=4")), 1).err
        self.assertIn("secrett", self.finish(cleo, 2).err)
        self.assertRegex(error, "cleo called .*its private file")
        self.assertNotIn("secrett", error)

    def test_an_agent_gives_up_on_a_coordinator_that_never_comes(self):
        self.assertIn("has not answered", self.finish(self.agent("ann", "--wait", "0.3"), 1).err)
