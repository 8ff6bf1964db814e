"""What release 0.1 offered and wrote still works. release-0.1/ holds its samples, less their keys."""

import ctypes
import ctypes.util
import re
import secrets
import shutil

import yaml
from deployed import PAIR, RELEASED, DeployTest


def key_pair():
    """The two files of a new key in format 1, made without nashmesh."""
    secret, public = secrets.token_bytes(32), ctypes.create_string_buffer(32)
    ctypes.CDLL(ctypes.util.find_library("sodium")).crypto_scalarmult_base(public, secret)
    return f"nashmesh-secret-key 1 {secret.hex()}\n", f"nashmesh-public-key 1 {public.raw.hex()}\n"


class Release(DeployTest):
    def test_every_command_has_every_flag(self):
        for line in (RELEASED / "flags.txt").read_text().splitlines():
            command, flags = line.split(":")
            offered = re.findall(r"--[a-z-]+", self.nashmesh(*command.split(), "--help").out)
            self.assertEqual(set(flags.split()) - set(offered), set(), command)

    def test_its_hosts_file_gives_the_same_settings(self):
        self.nashmesh("deploy", "lan", RELEASED / "game.yaml", "--hosts", RELEASED / "hosts.yaml", "--out", "lan")
        for file in ("lan/desk/ann/agent.yaml", "lan/lab/bob/agent.yaml"):
            new, old = (yaml.safe_load((root / file).read_text()) for root in (self.folder, RELEASED))
            self.assertEqual({key: new[key] for key in old}, old)

    def test_its_bundles_and_keys_run_with_this_program(self):
        shutil.copytree(RELEASED / "lan", self.folder / "lan")
        secret, coordinator = key_pair()
        self.write("lan/desk/coordinator/coordinator.key", secret)
        for machine, player in (("desk", "ann"), ("lab", "bob")):
            secret, public = key_pair()
            self.write(f"lan/{machine}/{player}/{player}.key", secret)
            self.write(f"lan/{machine}/{player}/coordinator.pub", coordinator)
            self.write(f"lan/desk/coordinator/players/{player}.pub", public)
        ports = {":7400": self.free_port(), ":7401": self.free_port()}
        for file in (*self.folder.glob("lan/*/start.sh"), *self.folder.glob("lan/*/*/agent.yaml")):
            file.write_text(re.sub(":740[01]", lambda old: f":{ports[old[0]]}", file.read_text()))
        for machine in [self.start_script(f"lan/{name}") for name in ("desk", "lab")]:
            self.finish(machine)
        self.assert_close(self.result("lan/desk/out")["x"], PAIR, 1e-5)
