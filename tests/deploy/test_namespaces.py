"""LAN bundles on three machines, which are network namespaces round a bridge in a fourth."""

import os
import re
import shutil
import signal
import sys

from deployed import RELEASED, DeployTest, Lan, odd_game
from harness import EXAMPLES, PROGRAM, ROBOTS

# The namespaces have no way out, so these addresses are only theirs.
MACHINES = {"desk": "10.74.0.1", "lab": "10.74.0.2", "yard": "10.74.0.3"}
OUT = "desk/nashmesh-robots/out"
# The shortest of three refused connections, in seconds.
ROUND_TRIP = """import socket, sys, timeit
print(min(timeit.repeat(lambda: socket.socket().connect_ex((sys.argv[1], 7400)), number=1, repeat=3)))"""


class ThreeMachines(DeployTest):
    @classmethod
    def setUpClass(cls):
        Lan.require()

    def setUp(self):
        super().setUp()
        self.lan = Lan(self, MACHINES)
        sample = (EXAMPLES / "lan" / "robots-hosts.yaml").read_text()
        hosts = self.write("hosts.yaml", sample.replace("192.0.2.", "10.74.0."))
        self.told = self.nashmesh("deploy", "lan", EXAMPLES / "robots.yaml", "--hosts", hosts, "--out", "bundles").out

    def start_on(self, machine, *words, **options):
        process = self.start(
            "netns", "exec", self.lan.prefix + machine, *words, program="ip", start_new_session=True, **options
        )
        self.addCleanup(lambda: process.poll() is None and os.killpg(process.pid, signal.SIGKILL))
        return process

    def delay(self, machine, milliseconds):
        """Leads the machine's cable through wirefilter, which needs no netem in the kernel."""
        near, far, hub = f"{machine}-near", f"{machine}-far", self.folder / f"{machine}-hub"
        self.lan.ip("switch", f"tuntap add {near} mode tap", f"tuntap add {far} mode tap")
        self.lan.ip("switch", f"link add {machine}-side up type bridge", f"link set {machine} master {machine}-side")
        self.lan.ip("switch", f"link set {near} up master {machine}-side", f"link set {far} up master lan")
        # Both programs end when their input does.
        self.start_on("switch", "sh", "-c", f"sleep 900 | vde_switch --hub --tap {near} --sock {hub}")
        self.until((hub / "ctl").exists)
        self.start_on("switch", "sh", "-c", f"sleep 900 | wirefilter -v {hub}:tap://{far} -d {milliseconds}")

    def firewall(self, machine, percent_lost):
        """Opens only the ports that `deploy lan` named."""
        (advice,) = (part for part in self.told.split("\n\n") if part.startswith(f"{machine} runs"))
        ports = ", ".join(re.findall(r"TCP port (\d+)", advice))
        rules = f"""table inet test {{ chain input {{
            type filter hook input priority 0; iif lo accept
            numgen random mod 100 < {percent_lost} counter drop
            tcp flags & (syn | ack) == syn tcp dport != {{ {ports} }} drop
        }}; }}"""
        self.finish(self.start_on(machine, "nft", "-f", self.write("rules.nft", rules + "\n")))

    def solve(self, percent_lost=0):
        started = []
        for machine in reversed(MACHINES):
            self.firewall(machine, percent_lost)
            home = self.folder / machine
            shutil.copytree(self.folder / "bundles" / machine, home / "nashmesh-robots")
            environment = {"HOME": str(home), "PATH": f"{os.path.dirname(PROGRAM)}:{os.environ['PATH']}"}
            started.append(self.start_on(machine, "sh", "-c", "exec ~/nashmesh-robots/start.sh", env=environment))
        for process in started:
            self.assertEqual(process.wait(600), 0, process.out + process.err)
        self.assert_close(self.result(OUT)["x"], ROBOTS, 1e-4)
        self.assert_same_as_simulated(EXAMPLES / "robots.yaml", out=OUT, trajectory=False)

    def test_the_bundles_solve_the_robots(self):
        self.solve()

    def test_a_unit_that_starts_before_its_address_waits_for_it(self):
        hosts = f"{MACHINES['desk']}: [coordinator, ann]\nbob: {{host: 10.74.0.9, listen: 10.74.0.9}}"
        self.nashmesh(
            "deploy", "lan", RELEASED / "game.yaml", "--hosts", self.write("late.yaml", hosts), "--out", "late"
        )
        desk = self.start_on("desk", "sh", f"late/{MACHINES['desk']}/start.sh")
        lab = self.start_on("lab", "sh", "late/10.74.0.9/start.sh")
        self.until(lambda: any("10.74.0.9" in line and "wait" in line.lower() for line in lab.err.splitlines()))
        self.lan.ip("lab", "address add 10.74.0.9/24 dev eth0")
        self.finish(lab)
        self.assertIn("converged", self.finish(desk).out)

    def test_hosts_whose_names_have_only_ipv6_addresses(self):
        names = self.write("etc-hosts", "fd74::1 desk\nfd74::2 lab\n")
        hosts = self.write("six.yaml", "desk: [coordinator, ann]\nlab: [bob]")
        self.nashmesh("deploy", "lan", RELEASED / "game.yaml", "--hosts", hosts, "--out", "six")
        started = []
        for number, machine in enumerate(("desk", "lab"), 1):
            self.lan.ip(machine, f"address add fd74::{number}/64 dev eth0 nodad")
            # `ip netns exec` gives each process mounts of its own.
            started.append(
                self.start_on(machine, "sh", "-c", f"mount --bind {names} /etc/hosts && exec six/{machine}/start.sh")
            )
        for process in started:
            self.finish(process)
        self.assertEqual(self.result("six/desk/out")["status"], "converged")

    def test_link_local_addresses_on_links_that_each_machine_names_differently(self):
        game = self.write("game.yaml", odd_game(["ann", "bob", "cleo"]))
        self.nashmesh("keygen", "coordinator", "ann", "bob", "cleo")
        started = []
        for number, (machine, player) in enumerate(zip(MACHINES, ("ann", "bob", "cleo")), 1):
            self.lan.ip(machine, "link set eth0 down", f"link set eth0 name {machine}0 addrgenmode none")
            self.lan.ip(machine, f"link set {machine}0 up", f"address add fe80::{number}/64 dev {machine}0 nodad")
            hub = "127.0.0.1:7400" if machine == "desk" else f"[fe80::1%{machine}0]:7400"
            keys = ["--key", f"{player}.key", "--coordinator-key", "coordinator.pub"]
            started.append(self.start_on(machine, PROGRAM, "agent", "--player", player, "--coordinator", hub, *keys))
        keys = ["--key", "coordinator.key", "--player-keys", "."]
        for process in [self.start_on("desk", PROGRAM, "coordinator", game, *keys, "--out", "out"), *started]:
            self.finish(process)
        self.assert_close(self.result()["x"], range(3), 1e-4)

    def test_also_with_5_ms_of_delay_and_2_percent_loss(self):
        # Every path between two machines crosses one of these cables, or both.
        for machine in ("lab", "yard"):
            self.delay(machine, 5)
        probe = self.finish(self.start_on("desk", sys.executable, "-c", ROUND_TRIP, MACHINES["lab"]))
        self.assertGreater(float(probe.out), 0.009)
        self.solve(percent_lost=2)
        self.assertRegex(self.finish(self.start_on("lab", "nft", "list", "ruleset")).out, r"counter packets [1-9]")
