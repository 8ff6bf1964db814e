"""A client of `nashmesh serve --http`, on loopback."""

import http.client
import json
import re

from harness import PATIENCE
from standing import TRIO, StandingTest


class ServiceTest(StandingTest):
    def setUp(self):
        super().setUp()
        self.game = self.write("trio.yaml", TRIO)

    def open(self, *flags, game=None, port=0):
        server = self.start("serve", game or self.game, "--out", "out", "--http", f"127.0.0.1:{port}", *flags)
        self.until(lambda: "serving" in server.err or server.poll() is not None)
        found = re.search(r"serving http://127.0.0.1:(\d+)", server.err)
        self.assertTrue(found, server.err)
        self.port = int(found[1])
        return server

    def connect(self):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE)
        self.addCleanup(connection.close)
        return connection

    def call(self, method, path, body=None, **headers):
        connection = self.connect()
        connection.request(method, path, body, {key.replace("_", "-"): value for key, value in headers.items()})
        response = connection.getresponse()
        text = response.read().decode()
        connection.close()
        return response.status, text

    def post(self, request, status=200, **headers):
        body = json.dumps(request) if isinstance(request, dict) else request
        code, text = self.call("POST", "/solve", body, **{"Content_Type": "application/json", **headers})
        self.assertEqual(code, status, text)
        return json.loads(text)

    def metrics(self):
        lines = self.call("GET", "/metrics")[1].splitlines()
        return {name: float(value) for name, value in (line.rsplit(" ", 1) for line in lines if line[0] != "#")}
