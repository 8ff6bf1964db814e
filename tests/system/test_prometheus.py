"""A real Prometheus scrapes the service, on loopback."""

import http.client
import json
import shutil
import subprocess
import unittest
import urllib.parse

from harness import PATIENCE
from service import ServiceTest

CONFIG = """scrape_configs:
  - job_name: nashmesh
    scrape_interval: 1s
    authorization: {{credentials_file: token}}
    static_configs: [{{targets: ["127.0.0.1:{port}"]}}]
"""
TOKEN = "a-token-of-some-length"


@unittest.skipUnless(shutil.which("prometheus"), "needs: scripts/install-packages prometheus")
class Scraping(ServiceTest):
    def query(self, port, expression):
        connection = http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE)
        try:
            connection.request("GET", "/api/v1/query?" + urllib.parse.urlencode({"query": expression}))
            response = connection.getresponse()
            found = json.load(response)["data"]["result"] if response.status == 200 else []
        except ConnectionError:
            return []
        finally:
            connection.close()
        return [float(series["value"][1]) for series in found]

    def test_prometheus_has_the_solves(self):
        self.open("--simulate", "--token-file", self.write("token", TOKEN + "\n"))
        bearer = {"Authorization": "Bearer " + TOKEN}
        sweeps = sum(self.post({"set": {"cap": cap}}, **bearer)["sweeps"] for cap in (3, 4, 5))
        text = self.call("GET", "/metrics", **bearer)[1]
        subprocess.run(["promtool", "check", "metrics"], input=text, text=True, check=True)

        port = self.free_port()
        config = self.write("prometheus.yml", CONFIG.format(port=self.port))
        flags = [f"--config.file={config}", f"--web.listen-address=127.0.0.1:{port}", "--storage.tsdb.path=data"]
        self.start(*flags, program="prometheus")
        self.assertEqual(self.until(lambda: self.query(port, 'nashmesh_solves_total{status="converged"}')), [3])
        self.assertEqual(self.query(port, "nashmesh_solve_sweeps_sum"), [sweeps])
        self.assertGreater(self.query(port, "histogram_quantile(0.5, nashmesh_solve_duration_seconds_bucket)")[0], 0)
