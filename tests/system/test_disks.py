"""Full disks and power cuts, on file systems that the tests make and mount."""

import os
import signal
import subprocess

from harness import EXAMPLES, GATED_FLAGS, SystemTest, children, explicit, succeeds

GAME = EXAMPLES / "five-players.yaml"


class Disks(SystemTest):
    def mount(self, name, *how):
        disk = self.folder / name
        disk.mkdir()
        if not succeeds("mount", *how, disk):
            self.skipTest("mounting a disk needs root")
        self.addCleanup(subprocess.run, ["umount", "--lazy", disk], check=True)
        return disk

    def make_disk(self):
        """What is not synced stays in memory for as long as the test lasts."""
        self.image = self.folder / "disk.img"
        subprocess.run(["mkfs.ext4", "-q", self.image, "32M"], check=True, capture_output=True)
        return self.mount("disk", "-o", "loop,commit=600", self.image)

    def cut_power(self):
        """Mounts what a power cut would now leave of the disk."""
        copy = self.folder / "copy.img"
        subprocess.run(["cp", "--sparse=always", self.image, copy], check=True)
        return self.mount("after", "-o", "loop", copy)

    def test_a_full_disk_ends_the_run_with_a_clear_error(self):
        disk = self.mount("disk", "-t", "tmpfs", "-o", "size=200k", "none")
        run = self.nashmesh("run", GAME, *explicit(10**6), "--out", disk / "out", code=1)
        self.assertIn("the disk is full", run.err)

    def test_a_power_cut_right_after_a_run_leaves_its_files_whole(self):
        disk = self.make_disk()
        self.nashmesh("run", GAME, "--out", disk / "runs" / "out")
        after = self.cut_power()
        files = [path.relative_to(disk) for path in (disk / "runs" / "out").glob("*.*")]
        self.assertLessEqual({"result.json", "report.html", "trajectory.csv"}, {file.name for file in files})
        for file in files:
            self.assertEqual((after / file).read_bytes(), (disk / file).read_bytes(), file)

    def test_a_power_cut_right_after_keygen_leaves_the_keys(self):
        disk = self.make_disk()
        self.nashmesh("keygen", "ann", "--out", disk / "new" / "keys")
        after = self.cut_power()
        for name in ("new/keys/ann.key", "new/keys/ann.pub"):
            self.assertEqual((after / name).read_text(), (disk / name).read_text())

    def test_a_run_resumes_from_a_power_cut_with_every_sample(self):
        disk = self.make_disk()
        command = [self.gated_game(8500), *explicit(9000)]
        run = self.start("run", *command, *GATED_FLAGS, "--out", disk / "out")
        self.await_gate(8500)
        self.until(lambda: len(list(disk.glob("out/state/agent-*/*.checkpoint"))) == 6)
        processes = [run.pid, *children(run.pid)]
        for number in (signal.SIGSTOP, signal.SIGKILL):
            for pid in reversed(processes):
                os.kill(pid, number)
        run.wait()
        out = self.cut_power() / "out"
        self.move_gate(0)
        self.nashmesh("run", *command, *GATED_FLAGS, "--out", out, "--resume")
        self.assertIn("restarted", [row["event"] for row in self.table("events.csv", out)])
        self.assert_same_as_simulated(*command, out=out)
