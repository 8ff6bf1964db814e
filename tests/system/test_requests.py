"""Ids, clients of named pipes, and what a standing game keeps when it is stopped."""

import json
import os
import shutil

from harness import EXAMPLES, PATIENCE, settings
from standing import TRIO, StandingTest, trio_answer

MEASURED = """players:
  - {name: ann, variables: [a], cost: {file: ann.yaml}}
  - {name: bob, variables: [b], cost: (b - a)^2}
"""


class WithTrio(StandingTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("trio.yaml", TRIO)


class Lines(WithTrio):
    def test_the_id_comes_back_unchanged_also_with_an_error(self):
        server = self.serve(self.game, "--simulate")
        for name in ['a "b"\né', 7, 2**63, 1.5, ["x", 1]]:
            self.assertEqual(server.ask({"id": name})["id"], name)
        for number, rest in enumerate([{"sett": 1}, {"set": {"wsh": 1}}, {"set": {"curve": -1}}, {"deadline": 0}]):
            answer = server.ask({**rest, "id": f"e{number}"})
            self.assertEqual((answer["id"], "error" in answer), (f"e{number}", True))
        self.assertNotIn("id", server.ask({}))

    def test_a_nul_is_refused(self):
        server = self.serve(self.game, "--simulate")
        for line in ['{"id": 1, "set": {"cap": 6}}\0 and more', '{"id": 1, "set": {"name": "a\\u0000b", "cap": 6}}']:
            answer = server.ask(line)
            self.assertEqual(answer["id"], 1)
            self.assertIn("NUL", answer["error"])
        self.assert_solved(server.ask({}), [1, 1, 1])

    def test_a_data_file_gives_each_window_and_is_read_anew_when_it_changes(self):
        def write_hours(first):
            self.write("aim.csv", "time,aim\n" + "".join(f"2026-01-01T0{k}:00Z,{first + k}\n" for k in range(5)))

        write_hours(10)
        game = self.write(
            "window.yaml",
            'time: {steps: T, step: 1h, start: "2026-01-01T00:00Z"}\ndata: aim.csv\nparameters: {T: 2}\n'
            "players: [{name: ann, variables: {a: {size: T}}, cost: sum((a - aim)^2)}]",
        )
        server = self.serve(game, "--simulate")
        self.assert_solved(server.ask({}), [10, 11])
        self.assert_solved(server.ask({"set": {"time.start": "2026-01-01T03:00Z"}}), [13, 14])
        write_hours(20)
        self.assert_solved(server.ask({}), [23, 24])

    def test_a_folder_is_no_source_of_requests(self):
        self.assertIn("folder", self.nashmesh("serve", self.game, "--requests", self.folder, code=2).err)

    def test_a_new_start_is_where_the_next_solve_begins(self):
        self.nashmesh("run", self.game, "--simulate", "--out", "wide", *settings("cap=6"))
        server = self.serve(self.game, "--simulate", *settings("method.integrator=explicit", "stop.rounds=1"))
        server.ask({})
        for changes in [{"players.p.variables.x.start": 8}, {"warm_start": "wide"}]:
            fresh = self.serve(self.game, "--simulate", *settings("method.integrator=explicit", "stop.rounds=1"))
            answer = server.ask({"set": changes})
            self.assertEqual(answer["x"], fresh.ask({"set": changes})["x"])


class Pipes(WithTrio):
    def setUp(self):
        super().setUp()
        self.requests, self.answers = self.folder / "requests", self.folder / "answers"
        flags = ["--simulate", "--out", "out", "--requests", self.requests, "--answers", self.answers]
        self.server = self.start("serve", self.game, *flags)
        self.until(lambda: "ready" in self.server.err)

    def assert_next_client_has_its_own_answer(self):
        self.requests.write_text('{"id": "next", "set": {"cap": 4.5}}\n')
        with self.answers.open() as answers:
            answer = json.loads(answers.readline())
        self.assertEqual(answer["id"], "next")
        self.assert_solved(answer, [1.5] * 3)
        self.server.terminate()
        self.finish(self.server)

    def test_an_answer_waits_for_its_reader(self):
        self.requests.write_text('{"id": 1}\n{"id": 2}\n')
        self.until(lambda: len(self.table("solves.csv")) == 2)
        with self.answers.open() as answers:
            self.assertEqual([json.loads(answers.readline())["id"] for _ in range(2)], [1, 2])
        self.assert_next_client_has_its_own_answer()

    def test_a_client_that_never_reads(self):
        self.requests.write_text("{}\n")
        self.until(lambda: self.table("solves.csv"))
        self.assert_next_client_has_its_own_answer()

    def test_a_client_that_leaves_in_the_middle_of_an_answer(self):
        with self.answers.open("rb", buffering=0) as answers:
            self.requests.write_text("{}\n")
            answers.read(10)
        self.until(lambda: "without reading" in self.server.err)
        self.assert_next_client_has_its_own_answer()

    def test_a_client_that_leaves_in_the_middle_of_a_request(self):
        self.requests.write_text('{"set": {"cap"')
        self.until(lambda: "middle of a request" in self.server.err)
        self.assert_next_client_has_its_own_answer()


class Resuming(WithTrio):
    def resume(self, *flags, game=None):
        return self.talk("serve", game or self.game, "--out", "out", "--resume", *flags)

    def test_values_count_and_ids_outlast_a_kill_and_a_clean_stop(self):
        server = self.resume()
        server.solve(wish=[3, 2, 4])
        self.assertIn("error", server.solve(curve=-1))
        first = server.ask({"id": "a", "set": {"cap": 6}})
        server.kill()
        server.wait()
        for number in (3, 4):
            server = self.resume()
            self.assertEqual(server.ask({"set": {"cap": 6}, "id": "a"}), first)
            answer = server.ask({})
            self.assert_solved(answer, trio_answer([3, 2, 4], 6))
            self.assertEqual(answer["solve"], number)
            self.close(server)
        self.assertEqual([row["solve"] for row in self.table("solves.csv")], ["1", "2", "3", "4"])

    def test_members_outlast_a_kill_and_a_repeated_id_shifts_once(self):
        game = self.write(
            "plans.yaml",
            "time: {steps: T}\nparameters: {T: 3}\n"
            "players: [{name: van, count: 2, variables: {p: {size: T}}, cost: 'sum((p[i, t] - t)^2 for t in 1..T)'}]",
        )
        server = self.resume("--simulate", game=game)
        server.ask({})
        request = {"id": "08:15", "shift": 1, "leave": ["van2"]}
        first = server.ask(request)
        self.assert_solved(first, [1, 2, 3, 2, 3, 3])
        server.kill()
        server.wait()
        server = self.resume("--simulate", game=game)
        self.assertEqual(server.ask(request), first)
        answer = server.ask({})
        self.assert_solved(answer, [1, 2, 3, 2, 3, 3])
        self.assertEqual((answer["absent"], answer["solve"]), (["van2"], 3))

    def test_measurements_stay_in_step(self):
        game = self.write("measured.yaml", MEASURED)
        self.write("ann.yaml", "parameters: {seen: 0}\ncost: (a - seen)^2\n")
        self.write("lines", "".join(json.dumps({"set": {"seen": k}}) + "\n" for k in range(1, 5)))
        for numbers in [(1, 2), (3, 4)]:
            server = self.resume("--simulate", "--measurements", "ann=lines", game=game)
            for number in numbers:
                self.assert_solved(server.ask({}), [number] * 2)
            server.kill()
            server.wait()

    def test_it_goes_on_with_another_horizon(self):
        server = self.resume("--simulate", *settings("T=4"), game=EXAMPLES / "platoon.yaml")
        before = server.solve(T=5)
        self.close(server)
        after = self.resume("--simulate", *settings("T=4"), game=EXAMPLES / "platoon.yaml").ask({})
        self.assert_solved(after, list(before["x"].values()))

    def test_a_new_flag_comes_on_top_and_a_changed_data_file_is_read(self):
        self.write("wish.csv", "wish\n2\n2\n2\n")
        game = self.write("data.yaml", TRIO.replace("[2, 2, 2]", "{file: wish.csv, column: wish}"))
        server = self.resume("--simulate", game=game)
        server.solve(cap=6, curve=2)
        self.close(server)
        self.write("wish.csv", "wish\n3\n2\n4\n")
        answer = self.resume("--simulate", *settings("curve=3"), game=game).ask({})
        self.assert_solved(answer, [2, 1, 3])
        self.assertAlmostEqual(answer["multipliers"]["total"], 6, places=4)

    def test_another_scenario_is_refused_and_nothing_is_lost(self):
        server = self.resume("--simulate")
        server.solve(cap=6)
        self.close(server)
        other = self.write("other.yaml", TRIO.replace("cap", "most"))
        self.assertIn("another scenario", self.nashmesh("serve", other, "--out", "out", "--resume", code=2).err)
        self.assertIn("--resume", self.nashmesh("serve", self.game, "--out", "out", code=2).err)
        self.assert_solved(self.resume("--simulate").ask({}), [2, 2, 2])

    def test_a_deleted_folder_is_told_of_in_each_answer_and_by_the_exit_code(self):
        server = self.resume("--simulate")
        server.ask({})
        os.rename(self.folder / "out", self.folder / "gone")
        shutil.rmtree(self.folder / "gone", ignore_errors=True)
        answer = server.solve(cap=6)
        self.assert_solved(answer, [2, 2, 2])
        self.assertIn("requests.journal", answer["not_stored"])
        server.stdin.close()
        self.assertNotEqual(server.wait(PATIENCE), 0)
        self.assertIn("--resume would lose", server.err)
