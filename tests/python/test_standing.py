"""`nashmesh.StandingGame`."""

import os
import signal
import threading

from games import PackageTest, descendants, market, pair

import nashmesh


class Standing(PackageTest):
    def test_the_same_agents_solve_each_change(self):
        with nashmesh.StandingGame(market()) as game:
            self.assert_near(game.solve().x["q"], [4, 3, 1])
            agents = descendants(os.getpid())
            self.assert_near(game.solve({"cap": 11}).x["q"], [5, 4, 2])
            last = game.solve({"cost": [5, 3, 2]})
            self.assert_near(last.x["q"], [2, 4, 5])
            self.assert_near(last.multipliers["line"], 2)
            self.assertEqual((len(agents), descendants(os.getpid())), (3, agents))
            self.assertIn("1 to 3", game.report.html)
        self.assertEqual(descendants(os.getpid()), [])
        self.assertEqual(list(game.history.index), [1, 2, 3])
        self.assertEqual(game.history["q[1]"][3], last.x["q"][0])
        self.assertIn("1 to 3", game.report.html)
        self.assertRaisesRegex(nashmesh.Error, "closed", game.solve)

    def test_a_refused_change_leaves_the_game_as_it_was(self):
        for simulate in (False, True):
            with nashmesh.StandingGame(market(), {"cap": 11}, simulate=simulate) as game:
                self.assertRaisesRegex(nashmesh.Refusal, "feasible set is empty", game.solve, {"cap": -1})
                self.assertRaisesRegex(nashmesh.Refusal, "Did you mean 'cap'", game.solve, {"cop": 1})
                self.assertRaisesRegex(nashmesh.Refusal, "deadline", game.solve, deadline=0)
                self.assert_near(game.solve().x["q"], [5, 4, 2])
                self.assertIn("ended as converged", game.report.html)

    def test_a_deadline_gives_the_point_so_far_and_no_warning(self):
        endless = {"method.integrator": "explicit", "stop.rounds": 10**12}
        with nashmesh.StandingGame(market(), settings=endless) as game:
            result = game.solve(deadline=0.2)
        self.assertEqual((result.answered, result.cause, result.x["q"].shape), (False, "deadline", (3,)))

    def test_a_player_measures_and_gets_its_answer_locally(self):
        file = self.write("bob.yaml", "parameters: {wish: [0, 0]}\ncost: sum((b - wish)^2)\n")
        for simulate in (False, True):
            answers, out = [], self.folder / f"out-{simulate}"
            bob = nashmesh.Player(measure=lambda solve: {"wish": [solve, 271828]}, on_answer=answers.append)
            with nashmesh.StandingGame(
                pair(), players={"bob": bob}, costs={"bob": file}, simulate=simulate, out=out
            ) as g:
                for solve in (1, 2, 3):
                    self.assert_near(g.solve().x["a"], 1 - solve / 2)
                    self.assertEqual(answers[-1].solve, solve)
                    self.assert_near(answers[-1].x["b"], [solve, 271828], 1e-3)
            self.assertNotIn("wish", (out / "result.json").read_text())

    def test_a_function_follows_its_own_changes(self):
        wish = [0, 0]
        with nashmesh.StandingGame(pair(), players={"bob": lambda x: x.own - wish}) as game:
            for wish[0] in (1, 4):
                self.assert_near(game.solve().vector, [1 - wish[0] / 2, *wish])

    def test_the_game_goes_on_after_ctrl_c(self):
        self.addCleanup(signal.signal, signal.SIGINT, signal.signal(signal.SIGINT, signal.default_int_handler))
        file = self.write("bob.yaml", "cost: sum((b - 1)^2)\n")
        main = threading.main_thread().ident
        bob = nashmesh.Player(measure=lambda solve: signal.pthread_kill(main, signal.SIGINT) if solve == 1 else None)
        with nashmesh.StandingGame(pair(), players={"bob": bob}, costs={"bob": file}) as game:
            self.assertRaises(KeyboardInterrupt, game.solve)
            self.assert_near(game.solve().vector, [0.5, 1, 1])

    def test_a_game_outlives_the_thread_that_started_it_and_ends_when_it_is_dropped(self):
        games = []
        starter = threading.Thread(target=lambda: games.append(nashmesh.StandingGame(market())))
        starter.start()
        starter.join()
        result = games.pop().solve()
        self.assertEqual([player["restarts"] for player in result.data["players"]], [0, 0, 0])

    def test_players_leave_and_join_and_time_shifts(self):
        van = {"name": "van", "count": 2, "variables": {"p": {"size": "T"}}, "cost": "sum((p[i] - i*wish)^2)"}
        scenario = {"parameters": {"T": 3, "wish": [1, 2, 3]}, "time": {"steps": "T"}, "players": [van]}
        for simulate in (False, True):
            answers = []
            players = {"van2": nashmesh.Player(on_answer=answers.append)}
            with nashmesh.StandingGame(scenario, players=players, simulate=simulate) as game:
                game.solve()
                result = game.solve(shift=1, leave="van2")
                self.assert_near(result.vector, [1, 2, 3, 4, 6, 6])
                self.assertEqual((result.safe, result.absent, result.unconfirmed), (True, ["van2"], []))
                self.assertEqual(game.solve(join=["van2"]).absent, [])
                self.assertEqual([answer.point for answer in answers], ["solved", "fallback", "solved"])
                self.assertRaisesRegex(nashmesh.Refusal, "no player 'van3'", game.solve, leave=["van3"])
                self.assertRaisesRegex(nashmesh.Refusal, "whole number", game.solve, shift=-1)
