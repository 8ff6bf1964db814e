"""`nashmesh serve --http`."""

import json
import os
import signal
import socket

from harness import PATIENCE, agents_by_name
from service import ServiceTest
from standing import trio_answer

TOKEN = "a-token-of-some-length"


class Paths(ServiceTest):
    def test_it_solves_and_shows_the_last_answer_the_report_and_its_health(self):
        server = self.open()
        self.assertEqual(self.call("GET", "/healthz")[0], 200)
        self.assertEqual(self.call("HEAD", "/healthz"), (200, ""))
        self.assertEqual(self.call("GET", "/answer")[0], 404)
        answer = self.post({"id": "x7", "set": {"wish": [3, 2, 4]}})
        self.assert_solved(answer, trio_answer([3, 2, 4], 3))
        self.assertEqual((answer["id"], answer["solve"]), ("x7", 1))
        self.assertEqual(json.loads(self.call("GET", "/answer")[1]), answer)
        status, page = self.call("GET", "/report")
        self.assertEqual(status, 200, page)
        self.assertIn("latency", page)
        server.terminate()
        self.finish(server)
        self.assertEqual(self.result()["x"], answer["x"])

    def test_one_connection_takes_many_requests_and_a_chunked_one(self):
        self.open("--simulate")
        connection = self.connect()
        for cap, body in [(6, b'{"set": {"cap": 6}}'), (3, iter([b'{"set":\n', b'{"cap": 3}}']))]:
            connection.request("POST", "/solve", body)
            self.assert_solved(json.load(connection.getresponse()), [cap / 3] * 3)

    def test_bad_input_gets_its_cause_and_changes_nothing(self):
        self.write("other.csv", "wish\n7\n8\n9\n")
        self.open("--simulate")
        self.post({"id": 1})
        for request, status, word in [
            ("", 400, "JSON"),
            ("{", 400, "JSON"),
            (b'{"set": {"cap": "\xff"}}', 400, "JSON"),
            ({"id": 2, "set": {"cap": 5, "wsh": 1}}, 400, "'wish'"),
            ({"id": 3, "set": {"cap": -1}}, 422, "feasible"),
            ({"id": 1, "set": {"cap": 5}}, 409, "another request"),
            ({"set": {"wish": {"file": "other.csv", "column": "wish"}}}, 400, "not supplied"),
            (" " * (17 << 20) + "{}", 413, "at most"),
        ]:
            answer = self.post(request, status)
            self.assertIn(word, answer["error"])
            self.assertEqual(answer.get("id"), request.get("id") if isinstance(request, dict) else None)
        self.assertEqual(self.call("GET", "/solve")[0], 405)
        self.assertEqual(self.call("POST", "/metrics", "{}")[0], 405)
        self.assertEqual(self.call("GET", "/nothing")[0], 404)
        self.assertEqual(self.call("GET", "/healthz", Cookie="x" * 20000)[0], 431)
        with socket.create_connection(("127.0.0.1", self.port), PATIENCE) as raw:
            raw.sendall(b"hello there\r\n\r\n")
            self.assertIn(b" 400 ", raw.recv(100))
        self.assert_solved(self.post({}), [1, 1, 1])

    def test_the_metrics_count_what_happened(self):
        self.open("--simulate")
        for request, status in [({"id": 1}, 200), ({"id": 1}, 200), ("{", 400), ({"set": {"curve": -1}}, 422)]:
            self.post(request, status)
        left = self.post({"leave": ["p3"]})
        metrics = self.metrics()
        for name, value in {
            'solves_total{status="converged"}': 2,
            'solves_total{status="failed"}': 1,
            'solves_total{status="limit"}': 0,
            'requests_total{outcome="repeated"}': 1,
            'requests_total{outcome="invalid"}': 1,
            'http_responses_total{code="200"}': 3,
            "solve_duration_seconds_count": 3,
            "unsafe_answers_total": 1,
            "absent_players": 1,
            "solve_sweeps_sum": self.post({"id": 1})["sweeps"] + left["sweeps"],
        }.items():
            self.assertEqual(metrics["nashmesh_" + name], value, name)


class Access(ServiceTest):
    def test_a_web_page_cannot_post_or_read(self):
        self.open("--simulate")
        change = {"set": {"cap": 6}}
        self.post(change, 403, Origin="https://page.example")
        self.post(change, 403, Origin="null")
        self.post(change, 403, Host=f"page.example:{self.port}")
        self.post(change, 415, Content_Type="text/plain")
        self.assertEqual(self.call("GET", "/answer", Host="127.0.0.1.page.example")[0], 403)
        self.assert_solved(self.post({}, Host=f"localhost:{self.port}"), [1, 1, 1])

    def test_with_a_token_only_the_health_is_open(self):
        self.open("--simulate", "--token-file", self.write("token", TOKEN + "\n"))
        for wrong in ["", "Bearer", "Bearer " + TOKEN[:-1], "Bearer " + TOKEN.upper(), TOKEN]:
            self.post({"set": {"cap": 6}}, 401, Authorization=wrong)
        self.assertEqual([self.call("GET", path)[0] for path in ("/metrics", "/answer", "/report")], [401] * 3)
        self.assertEqual(self.call("GET", "/healthz")[0], 200)
        self.assert_solved(self.post({}, Authorization="Bearer " + TOKEN, Host="depot.example"), [1, 1, 1])

    def test_a_bad_address_or_token_is_refused_before_a_folder_is_made(self):
        self.open("--simulate")
        for flags, word in [
            (["--http", "0.0.0.0:0"], "--token-file"),
            (["--http", "127.0.0.1:0", "--token-file", self.write("token", "short")], "at least 16"),
            (["--http", "127.0.0.1"], "port"),
            (["--http", f"127.0.0.1:{self.port}"], "in use"),
            (["--token-file", "token"], "--http"),
        ]:
            self.assertIn(word, self.nashmesh("serve", self.game, "--out", "second", *flags, code=2).err)
        self.assertFalse((self.folder / "second").exists())


class Bounds(ServiceTest):
    def test_a_full_queue_turns_requests_away_and_the_other_paths_stay_open(self):
        server = self.open()
        self.post({})
        frozen = agents_by_name(server.pid)["p2"]
        os.kill(frozen, signal.SIGSTOP)
        try:
            waiting = [self.connect() for _ in range(33)]
            for ahead, connection in enumerate(waiting):
                connection.request("POST", "/solve", "{}")
                # The first is in hand, and so not in the queue.
                self.until(lambda ahead=ahead: self.metrics()["nashmesh_queued_requests"] == ahead)
            self.assertIn("waiting", self.post({"set": {"cap": 6}}, 429)["error"])
            self.assertEqual(self.call("GET", "/healthz")[0], 200)
        finally:
            os.kill(frozen, signal.SIGCONT)
        answers = [json.load(connection.getresponse()) for connection in waiting]
        self.assertEqual(sorted(answer["solve"] for answer in answers), list(range(2, 35)))
        self.assert_solved(answers[-1], [1, 1, 1])

    def test_idle_connections_make_room(self):
        self.open("--simulate")
        idle = [self.connect() for _ in range(70)]
        for connection in idle:
            connection.connect()
        self.assert_solved(self.post({}), [1, 1, 1])
        self.assertEqual(idle[0].sock.recv(1), b"")
