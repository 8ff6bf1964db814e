"""Slips of the hand and damaged folders, none of which may pass in silence."""

import os
import shutil
import signal

from harness import EXAMPLES, GATED_FLAGS, SystemTest, alive, children, explicit

FIVE = EXAMPLES / "five-players.yaml"


class Slips(SystemTest):
    def test_a_number_is_decimal(self):
        game = self.write("game.yaml", "players: [{name: p, count: 10, variables: [x], cost: 'x[i]^2'}]")
        deploy = ["deploy", "swarm", game, "--source", EXAMPLES.parent, "--agents-per-container"]
        self.assertIn("and 1 for the players", self.nashmesh(*deploy, "010", "--out", "ten").out)
        for number in ("0x10", "-1", "2.5", "99999999999"):
            self.assertIn("whole number", self.nashmesh(*deploy, number, "--out", "bad", code=2).err)

    def test_a_report_goes_where_a_link_leads_unless_that_is_no_page(self):
        self.nashmesh("run", FIVE, "--simulate", "--out", "out")
        (self.folder / "page.html").symlink_to("site/index.html")
        self.nashmesh("report", "out", "--out", "page.html")
        self.assertTrue((self.folder / "page.html").is_symlink())
        self.assertIn("</html>", (self.folder / "site/index.html").read_text())
        (self.folder / "slip.html").symlink_to("out/result.json")
        self.assertIn("not a web page", self.nashmesh("report", "out", "--out", "slip.html", code=2).err)
        self.assertEqual(self.result()["status"], "converged")

    def test_following_a_player_that_is_not_there_says_so(self):
        run = self.start("run", self.gated_game(5), *explicit(50), *GATED_FLAGS, "--out", "out")
        self.await_gate(5)
        follower = self.start("logs", "out", "--follow", "--player", "cloe")
        self.until(lambda: "Waiting" in follower.err)
        self.move_gate(0)
        self.finish(run)
        self.assertIn("Did you mean 'cleo'", self.finish(follower, 2).err)
        self.assertIn("Did you mean", self.nashmesh("logs", "out", "--follow", "--player", "cloe", code=2).err)

    def test_a_damaged_state_is_not_called_a_run_that_is_over(self):
        self.nashmesh("run", FIVE, "--simulate", "--out", "out")
        os.truncate(self.folder / "out/state/run.state", 20)
        self.assertIn("run.state is damaged", self.nashmesh("run", FIVE, "--resume", "--out", "out", code=2).err)

    def test_a_folder_that_was_moved_away_is_named(self):
        os.mkfifo(self.folder / "requests")
        for words in (["run", FIVE, *explicit(10**9)], ["serve", FIVE, "--requests", "requests"]):
            process = self.start(*words, "--simulate", "--out", "out")
            if words[0] == "run":
                self.await_round(1)
            else:
                self.write("requests", "{}\n")
                self.until(lambda process=process: process.out)
            (self.folder / "out").rename(self.folder / words[0])
            process.terminate()
            self.assertNotEqual(process.wait(), 0)
            self.assertIn("was deleted or moved", process.err)
            shutil.rmtree(self.folder / "out", ignore_errors=True)

    def test_an_agent_that_is_deep_in_its_own_work_ends_with_its_run(self):
        run = self.start("run", self.gated_game(5), *explicit(50), *GATED_FLAGS, "--out", "out")
        self.await_gate(5)
        agents = children(run.pid)
        run.send_signal(signal.SIGKILL)
        self.until(lambda: not any(map(alive, agents)))
