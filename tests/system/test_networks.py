"""Slow links, IPv6 and awkward addresses, between two machines that are network namespaces."""

import json
import os
import secrets
import subprocess

from harness import SystemTest, explicit, succeeds

PAIR = """players:
  - {name: ann, variables: {a: {size: %d}}, cost: "sum((a - 1)^2) + b*a[1]"}
  - {name: bob, variables: [b], cost: (b - 2)^2}
graph: path
"""
# The namespaces have no way out, so these addresses are only theirs.
IPV4 = {"desk": "10.74.1.1", "lab": "10.74.1.2"}
IPV6 = {"desk": "fd74::1", "lab": "fd74::2"}


class TwoMachines(SystemTest):
    """The coordinator and ann are on the desk, and bob is in the lab."""

    def setUp(self):
        if not succeeds("unshare", "--net", "--mount", "true"):
            self.skipTest("network namespaces need root")
        super().setUp()
        self.prefix = f"nashmesh-{secrets.token_hex(4)}-"
        for machine in IPV4:
            self.add_machine(machine)
        self.call("desk", f"ip link add eth0 type veth peer name eth0 netns {self.prefix}lab")
        for machine in IPV4:
            self.call(machine, "ip link set lo up", "ip link set eth0 up")
        self.game = self.write("game.yaml", PAIR % 1)
        self.nashmesh("keygen", "coordinator", "ann", "bob")

    def add_machine(self, machine):
        subprocess.run(["ip", "netns", "add", self.prefix + machine], check=True)
        self.addCleanup(subprocess.run, ["ip", "netns", "delete", self.prefix + machine], check=True)

    def call(self, machine, *commands):
        inside = ["ip", "netns", "exec", self.prefix + machine]
        return [subprocess.check_output(inside + command.split(), text=True) for command in commands][-1]

    def give_addresses(self, addresses, suffix="/24"):
        for machine, address in addresses.items():
            self.call(machine, f"ip address add {address}{suffix} dev eth0")

    def start_on(self, machine, *words, hosts=""):
        """`hosts` is what that machine's /etc/hosts holds."""
        file = self.write(f"hosts-{secrets.token_hex(4)}", hosts + "\n")
        inside = ["netns", "exec", self.prefix + machine, "sh", "-c", 'mount --bind "$0" /etc/hosts && exec "$@"', file]
        return self.start(*inside, self.program, *words, program="ip")

    def coordinator(self, *flags, **options):
        keys = ["--key", "coordinator.key", "--player-keys", "."]
        return self.start_on("desk", "coordinator", self.game, *keys, "--out", "out", *flags, **options)

    def agent(self, player, coordinator, *flags, **options):
        keys = ["--key", f"{player}.key", "--coordinator-key", "coordinator.pub"]
        machine = "desk" if player == "ann" else "lab"
        return self.start_on(
            machine, "agent", "--player", player, "--coordinator", coordinator, *keys, *flags, **options
        )

    def solve(self, *processes):
        for process in processes:
            self.finish(process)
        self.assert_close(self.result()["x"], [0, 2], 1e-5)

    def test_agents_that_join_over_ipv6_reach_each_other(self):
        self.give_addresses(IPV6, "/64 nodad")
        by_name = self.agent("bob", "desk", hosts=f"{IPV6['desk']} desk")
        self.solve(self.coordinator(), self.agent("ann", f"[{IPV6['desk']}]"), by_name)

    def test_an_agent_beside_the_coordinator_is_not_advertised_as_loopback(self):
        self.give_addresses(IPV4)
        debian = "127.0.1.1 desk"
        for number, flags in enumerate([[], ["--listen", "desk"]]):
            with self.subTest(flags=flags):
                coordinator = self.coordinator(*flags, *["--archive"] * number, hosts=debian)
                ann = self.agent("ann", "desk", *flags, hosts=debian)
                self.solve(coordinator, ann, self.agent("bob", "desk", hosts=f"{IPV4['desk']} desk"))

    def test_an_address_that_is_not_up_yet_is_waited_for(self):
        coordinator = self.coordinator("--listen", IPV4["desk"])
        ann, bob = self.agent("ann", IPV4["desk"]), self.agent("bob", IPV4["desk"])
        self.until(lambda: "Waiting up to" in coordinator.err)
        self.give_addresses(IPV4)
        self.solve(coordinator, ann, bob)

    def put_slow_router_between(self, bytes_per_second):
        """Its queue is deep and Reno fills it, so acknowledgements wait behind the data that goes their way."""
        self.add_machine("router")
        self.call("desk", "ip link delete eth0")
        self.configure("router", "ip_forward", 1)
        self.configure("router", "conf/all/proxy_arp", 1)
        for machine, address in IPV4.items():
            # Whole packets, so that the kernel counts each one's headers.
            self.call(machine, f"ip link add eth0 gso_max_segs 1 type veth peer {machine} netns {self.prefix}router")
            self.call(machine, "ip link set eth0 up")
            self.configure(machine, "tcp_congestion_control", "reno")
            self.call(
                "router",
                f"ip link set {machine} up",
                f"ip address add 10.74.1.254/32 dev {machine}",
                f"ip route add {address} dev {machine}",
                f"tc qdisc add dev {machine} root tbf rate {bytes_per_second}bps burst 4k limit 300k",
            )

    def configure(self, machine, name, value):
        write = f"echo {value} > /proc/sys/net/ipv4/{name}"
        subprocess.run(["ip", "netns", "exec", self.prefix + machine, "sh", "-c", write], check=True)

    def run_slowly(self, bytes_per_second, variables, rounds):
        """Returns the bytes that the router passed to each machine, and the size of bob's plan."""
        self.put_slow_router_between(bytes_per_second)
        self.give_addresses(IPV4)
        self.game = self.write("game.yaml", PAIR % variables)
        processes = [self.coordinator(*explicit(rounds)), *(self.agent(name, IPV4["desk"]) for name in ("ann", "bob"))]
        state = self.folder / "state" / "bob" / "agent.state"
        self.until(state.exists)
        plan_bytes = state.stat().st_size
        for process in processes:
            self.finish(process)
        self.assertEqual([link["resent"] for link in self.result()["links"]], [0, 0])
        self.assert_same_as_simulated(self.game, *explicit(rounds))
        queues = {machine: json.loads(self.call("router", f"tc -s -j qdisc show dev {machine}")) for machine in IPV4}
        return {machine: queue[0]["bytes"] for machine, queue in queues.items()}, plan_bytes

    def test_a_slow_link_carries_each_frame_once(self):
        rate = int(os.environ.get("NASHMESH_SLOW_LINK", "125000"))
        passed, _ = self.run_slowly(rate, variables=4000, rounds=40)
        needed = self.result()["links"][1]["bytes"]
        self.assertGreater(needed, 40 * 32_000)
        self.assertLess(passed["desk"], 1.3 * needed)

    def test_a_plan_that_takes_long_to_arrive_is_sent_once(self):
        rate = 6000
        passed, plan_bytes = self.run_slowly(rate, variables=4000, rounds=1)
        self.assertGreater(plan_bytes / rate, 20)
        self.assertLess(passed["lab"], 1.3 * (plan_bytes + self.result()["links"][0]["bytes"]))
