"""Builds for ARM, and plays a game in which half of the players are emulated. Each takes minutes."""

import os
import platform
import unittest

from deployed import BUILD, DeployTest
from harness import EXAMPLES, PROGRAM, ROOT, settings

PLAYERS = [f"robot{k}" for k in range(1, 9)]


@unittest.skipUnless(os.geteuid() == 0 and platform.machine() == "x86_64", "cross-building needs root on x86-64")
class Arm(DeployTest):
    def assert_mixed_games_give_the_native_bits(self, architecture):
        build = f"{BUILD}-{architecture}"
        options = ["-DCMAKE_BUILD_TYPE=None", "-DNASHMESH_STRICT=ON"]
        environment = {**os.environ, "BUILD_DIR": build}
        self.call(ROOT / "scripts/cross-build", architecture, *options, env=environment, patience=3000)
        for number, flags in enumerate(([], settings("method.integrator=explicit", "stop={rounds: 300}"))):
            game, lan = [EXAMPLES / "robots.yaml", *flags], f"lan{number}"
            self.nashmesh("deploy", "lan", *game, "--hosts", self.loopback_hosts(PLAYERS), "--out", lan)
            machines = [
                self.start_script(f"{lan}/127.0.0.1"),
                self.start_script(f"{lan}/127.0.0.2", *PLAYERS[::2], NASHMESH=f"{build}/emulated"),
                self.start_script(f"{lan}/127.0.0.2", *PLAYERS[1::2], NASHMESH=PROGRAM),
            ]
            for machine in machines:
                self.assertEqual(machine.wait(600), 0, machine.out + machine.err)
            self.assert_same_as_simulated(*game, out=f"{lan}/127.0.0.1/out", trajectory=False)

    def test_arm64(self):
        self.assert_mixed_games_give_the_native_bits("arm64")

    def test_armhf(self):
        self.assert_mixed_games_give_the_native_bits("armhf")
