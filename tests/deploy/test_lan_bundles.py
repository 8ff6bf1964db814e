"""What `deploy lan` writes, and its start scripts on loopback."""

import json
import os
import re
import shutil
import signal
from pathlib import Path

import yaml
from deployed import MORE_ODD_NAMES, ODD_NAMES, RELEASED, DeployTest, odd_game
from harness import EXAMPLES, PROGRAM, children, explicit

TRIO = odd_game(["ann", "bob", "cleo"])
# Each puts the coordinator and ann on one machine, and bob and cleo on another.
FORMS = [
    "coordinator: A\nann: A\nbob: B\ncleo: B",
    "\ufeffCoordinator: A:7400\r\nann: A:7401\r\nbob: B\r\ncleo: B:7402\r\n",
    "A: [coordinator, ann]\nB: [bob, cleo]",
    "coordinator: A\nA: ann\nB: [bob, cleo]",
    "format: 1\ncoordinator: {host: A, port: 7400}\nplayers: {ann: A, bob: {address: B}, cleo: {advertise: B}}",
    "coordinator: A\nplayers: [{name: ann, host: A}, {name: bob, host: B}, {name: cleo, host: B}]",
    "machines: {desk: {host: A, coordinator: true, players: [ann]}, lab: {address: B, players: [bob, cleo]}}",
    "coordinator: desk\nhosts: [{name: desk, host: A, players: ann}, {host: B, players: [bob, cleo]}]",
    "machines: {desk: A, lab: B}\ncoordinator: A\nplayers: {ann: desk, bob: lab, cleo: {machine: lab}}",
    "hosts: {coordinator: A, ann: A, bob: B, cleo: B}",
]
MISTAKES = {
    "": "says where each player",
    "ann A\nbob B": "says where each player",
    "coordinator: A\nann: A": "no host is given for bob and cleo",
    "A: [ann, bob, cleo]": "no host is given for the coordinator",
    "coordinator: A\nanne: A": "hosts.yaml:2:1: the game has no player 'anne'. Did you mean 'ann'?",
    "A: [coordinator, ann, bob]\nB: [bob, cleo]": "bob has a host already, on line 1",
    "coordinator: A:7400\nann: A:7400\nB: [bob, cleo]": "both have port 7400",
    "coordinator: A:70000": "is not an address",
    "coordinator: 'A; touch hit'": "is not an address",
    "coordinator: {host: A, prot: 1}": "Did you mean 'port'?",
    "coordinator: localhost\nB: [ann, bob, cleo]": "other machines cannot reach",
    "coordinator: 0.0.0.0\nB: [ann, bob, cleo]": "only for `listen`",
    "coordinator: {machine: nowhere}\nB: [ann, bob, cleo]": "Name a listed machine",
    "format: 2": "newer nashmesh",
}


def with_addresses(text):
    return text.replace("A", "192.0.2.1").replace("B", "192.0.2.2")


class LanTest(DeployTest):
    def deploy(self, scenario, hosts, *flags, code=0):
        file = self.write("hosts.yaml", hosts)
        return self.nashmesh("deploy", "lan", scenario, "--hosts", file, "--out", "lan", *flags, code=code)


class Files(LanTest):
    def agent(self, name):
        (file,) = self.folder.glob(f"lan/*/{name}/agent.yaml")
        return yaml.safe_load(file.read_text())

    def test_every_form_of_the_hosts_file_means_the_same(self):
        for form in FORMS:
            with self.subTest(form):
                shutil.rmtree(self.folder / "lan", ignore_errors=True)
                self.deploy(self.write("game.yaml", TRIO), with_addresses(form))
                advertised = " ".join(self.agent(name)["advertise"] for name in ("ann", "bob", "cleo"))
                self.assertEqual(advertised, with_addresses("A:7401 B:7401 B:7402"))
                self.assertEqual(self.agent("cleo")["coordinator"], with_addresses("A:7400"))
                self.assertEqual(self.agent("cleo")["listen"], "0.0.0.0:7402")
                self.assertEqual(len(list(self.folder.glob("lan/*/start.sh"))), 2)

    def test_a_mistake_is_named_beside_the_expected_form(self):
        for hosts, reason in MISTAKES.items():
            with self.subTest(hosts):
                error = self.deploy(self.write("game.yaml", TRIO), with_addresses(hosts), code=2).err
                self.assertIn(reason, error)
                self.assertIn("  coordinator: 192.0.2.1\n", error)
                self.assertFalse((self.folder / "lan").exists())

    def test_listening_and_advertising_are_kept_apart(self):
        hosts = "A: [coordinator, ann]\nbob: {listen: 'B:81', advertise: 'gate.example:9000'}\ncleo: '[2001:db8::1]'"
        told = self.deploy(self.write("game.yaml", TRIO), with_addresses(hosts)).out
        bob, cleo = self.agent("bob"), self.agent("cleo")
        self.assertEqual((bob["listen"], bob["advertise"]), ("192.0.2.2:81", "gate.example:9000"))
        self.assertEqual((cleo["listen"], cleo["advertise"]), ("[::]:7401", "[2001:db8::1]:7401"))
        self.assertIn("forward gate.example:9000", told)

    def test_a_host_given_by_name_listens_on_both_kinds_of_address(self):
        self.deploy(self.write("game.yaml", TRIO), "desk.example: [coordinator, ann, bob, cleo]")
        self.assertEqual(self.agent("ann")["listen"], ":7401")
        self.assertIn("--listen :7400 ", (self.folder / "lan/desk.example/start.sh").read_text())

    def test_a_bundle_holds_only_what_its_machine_may_know(self):
        told = self.deploy(EXAMPLES / "robots.yaml", (EXAMPLES / "lan/robots-hosts.yaml").read_text()).out
        self.assertIn("scp -rp ./lan/lab 192.0.2.2:nashmesh-robots", told)
        self.assertIn("TCP port 7401 for robot3, from 192.0.2.1\n", told)
        self.assertNotIn("for robot4", told)
        self.assertEqual(self.holders("lan", "selfish"), ["desk/coordinator/game/robots.yaml"])
        self.assertEqual(self.holders("lan/lab", "secret-key"), [f"robot{k}/robot{k}.key" for k in (3, 4, 5)])
        keys = list(self.folder.glob("lan/**/*.key"))
        self.assertEqual(len({key.read_text() for key in keys}), 9)
        self.assertEqual({key.stat().st_mode & 0o777 for key in keys}, {0o600})

    def test_a_private_file_that_reads_a_definition_goes_to_its_player_alone(self):
        hosts = "A: [coordinator, home1, home2, home3, home4]\nB: cottage"
        self.deploy(EXAMPLES / "home-batteries-private.yaml", with_addresses(hosts))
        self.assertEqual(self.holders("lan", "stored[T]"), ["192.0.2.2/cottage/private/cost.yaml"])

    def test_keys_are_never_overwritten(self):
        arguments = self.write("game.yaml", TRIO), with_addresses(FORMS[0])
        self.deploy(*arguments)
        key = self.folder / "lan/192.0.2.1/ann/ann.key"
        before = key.read_text()
        self.assertIn("already exist", self.deploy(*arguments, code=2).err)
        self.assertEqual(key.read_text(), before)

    def test_systemd_accepts_the_unit(self):
        self.deploy(self.write("game.yaml", TRIO), with_addresses(FORMS[0]))
        unit = self.folder / "lan/192.0.2.1/nashmesh-odd-n-game.service"
        environment = {**os.environ, "XDG_RUNTIME_DIR": str(self.folder)}
        check = self.finish(self.start("--user", "verify", unit, program="systemd-analyze", env=environment))
        self.assertNotIn(unit.name, check.err)


class StartScripts(LanTest):
    def deploy_on_loopback(self, scenario, names, *flags):
        return self.deploy(scenario, self.loopback_hosts(names).read_text(), *flags)

    def machine(self, number, *words, **variables):
        return self.start_script(f"lan/127.0.0.{number}", *words, **variables)

    def test_any_name_stays_text_and_a_second_run_keeps_the_first(self):
        names = ODD_NAMES + MORE_ODD_NAMES
        self.deploy_on_loopback(self.write("$(touch hit) it's.yaml", odd_game(names)), names)
        for _ in range(2):
            for machine in [self.machine(1), self.machine(2)]:
                self.finish(machine)
        for out in ("lan/127.0.0.1/out", "lan/127.0.0.1/out/earlier/1"):
            self.assert_close(self.result(out)["x"], range(len(names)), 1e-4)
        self.assertEqual(list(self.folder.rglob("hit")), [])

    def test_data_overrides_and_private_costs_travel(self):
        told = self.deploy_on_loopback(self.write_private_game(), ["ann", "bob", "cleo"], "--set", "shift=1 + 1").out
        self.remove_private_game()
        self.assertIn("cleo/private/cost.yaml", told)
        self.assertEqual(self.holders("lan", "2.718281"), ["127.0.0.2/bob/private/wishes.csv"])
        self.assertIn("cleo/private/cost.yaml", self.finish(self.machine(2), 2).err)
        self.assertIn("Usage", self.finish(self.machine(2, "dan"), 2).err)
        self.write("lan/127.0.0.2/cleo/private/cost.yaml", "cost: (c - 3)^2")
        for machine in [self.machine(2, "cleo"), self.machine(2, "ann", "bob"), self.machine(1)]:
            self.finish(machine)
        self.assert_close(self.result("lan/127.0.0.1/out")["x"], [10.75, 2.718281, 3], 2e-5)

    def test_killed_processes_are_restarted_and_a_stopped_run_goes_on(self):
        game, out = self.write("game.yaml", TRIO), "lan/127.0.0.1/out"
        slow = explicit(4000, "network.delay=1ms")
        self.deploy_on_loopback(game, ["ann", "bob", "cleo"], *slow)
        machines = [self.machine(1), self.machine(2)]
        self.await_round(50, out)
        for machine in machines:
            (victim,) = children(children(machine.pid)[0])
            self.assertEqual(Path(f"/proc/{victim}/comm").read_text(), "nashmesh\n")
            os.kill(victim, signal.SIGKILL)
        self.until(lambda: "restarted" in machines[1].err and machines[0].out.count("listening") == 2)
        for machine in machines:
            machine.terminate()
        for machine in machines:
            self.finish(machine, 1)
        self.assertEqual(self.result(out)["status"], "interrupted")
        for machine in [self.machine(1), self.machine(2)]:
            self.finish(machine)
        self.assertFalse((self.folder / out / "earlier").exists())
        self.assert_same_as_simulated(game, *slow, out=out, trajectory=False)

    def test_the_others_wait_while_systemd_restarts_the_coordinators_machine(self):
        game, out = self.write("game.yaml", TRIO), "lan/127.0.0.1/out"
        slow = explicit(200)
        self.deploy_on_loopback(game, ["ann", "bob", "cleo"], *slow)
        (unit,) = self.folder.glob("lan/127.0.0.1/*.service")
        self.assertIn('start.sh" --service\n', unit.read_text())
        desk, lab = self.machine(1, "--service"), self.machine(2, "--service", "ann", "bob")
        # The run cannot end before the reboot, since cleo comes only after it.
        self.until(lambda: lab.err.count("joined") == 2)
        desk.terminate()
        self.finish(desk, 1)
        self.assertFalse((self.folder / out / "result.json").exists())
        for machine in [self.machine(1, "--service"), self.machine(2, "--service", "cleo"), lab]:
            self.finish(machine)
        self.assert_same_as_simulated(game, *slow, out=out, trajectory=False)

    def test_afresh_mends_a_lost_state_and_deletes_nothing(self):
        # Long messages bring checkpoints soon, and after two the neighbours can no longer replay the start.
        wide = TRIO.replace('["v0"]', '{"v0": {}, "wide": {"size": 500}}')
        game, out = self.write("game.yaml", wide), "lan/127.0.0.1/out"
        slow = explicit(1200, "network.delay=2ms")
        self.deploy_on_loopback(game, ["ann", "bob", "cleo"], *slow)
        machines = [self.machine(1), self.machine(2)]
        self.await_round(200, out)
        self.assertIn("still running", self.finish(self.machine(2, "--afresh"), 2).err)
        for machine in machines:
            machine.terminate()
            self.finish(machine, 1)
        shutil.rmtree(self.folder / "lan/127.0.0.2/bob/state")
        coordinator, _ = (self.finish(machine, 1) for machine in [self.machine(1), self.machine(2)])
        self.assertIn("start.sh --afresh", coordinator.err)
        for machine in [self.machine(1, "--afresh"), self.machine(2, "--afresh")]:
            self.finish(machine)
        self.assert_same_as_simulated(game, *slow, out=out, trajectory=False)
        self.assertEqual(self.result(f"{out}/earlier/1")["status"], "failed")
        self.assertTrue(list(self.folder.glob("lan/127.0.0.2/ann/earlier/1/*.checkpoint")))

    def test_a_standing_game_takes_requests_on_one_machine_and_measurements_on_another(self):
        self.deploy_on_loopback(RELEASED / "game.yaml", ["ann", "bob"])
        others = []

        def start(requests):
            others.extend(self.machine(2, name) for name in ("ann", "bob"))
            return self.machine(1, "--serve", requests=requests)

        def kill_bob():
            self.until(lambda: others[1].out.count("\n") == 2)
            os.kill(children(children(others[1].pid)[0])[0], signal.SIGKILL)
            self.until(lambda: "starting it again" in others[1].err)

        self.assert_serves(start, "lan/127.0.0.2/bob/private", kill_bob)
        _, bob = (self.finish(machine) for machine in others)
        self.assertEqual([round(json.loads(line)["x"]["b"], 4) for line in bob.out.splitlines()], [2.5, 2.75, 0.5])

    def test_the_http_service_outlives_its_coordinator(self):
        self.deploy_on_loopback(RELEASED / "game.yaml", ["ann", "bob"])
        self.machine(2)
        desk = self.machine(1, "--http=127.0.0.1:0")

        def ask(start):
            ports = self.until(lambda: re.findall(r"serving http://127.0.0.1:(\d+)", desk.err)[start:])
            return self.post_solve(int(ports[0]), "lan/127.0.0.1/coordinator/http.token")

        self.assertEqual(ask(0)["solve"], 1)
        os.kill(children(children(desk.pid)[0])[0], signal.SIGKILL)
        self.assertEqual(ask(1)["solve"], 2)
        desk.terminate()
        self.finish(desk)

    def test_a_program_in_local_bin_is_found_on_systemds_path(self):
        self.deploy_on_loopback(self.write("game.yaml", TRIO), ["ann", "bob", "cleo"])
        self.write("home/.local/bin/nashmesh", f'#!/bin/sh\necho found >&2\nexec {PROGRAM} "$@"').chmod(0o755)
        unit = {"NASHMESH": None, "HOME": self.folder / "home", "PATH": "/usr/bin:/bin"}
        for machine in [self.machine(1, **unit), self.machine(2, **unit)]:
            self.assertIn("found", self.finish(machine).err)

    def test_a_typo_ends_every_machine_and_no_old_answer_stays(self):
        self.deploy_on_loopback(self.write("game.yaml", TRIO), ["ann", "bob", "cleo"], "--set", "network.wait=1h")
        for machine in [self.machine(1), self.machine(2)]:
            self.finish(machine)
        game = self.folder / "lan/127.0.0.1/coordinator/game/game.yaml"
        game.write_text(game.read_text().replace("(v1 -", "(typo -"))
        players = self.machine(2)
        self.until(lambda: players.err)
        self.assertIn("typo", self.finish(self.machine(1), 2).err.splitlines()[-1])
        self.finish(players, 2)
        self.assertFalse((self.folder / "lan/127.0.0.1/out/result.json").exists())
