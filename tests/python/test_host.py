"""The package as a guest in a program that changes its folder, forks, has threads, and gets signals."""

import contextlib
import os
import signal
import sys
import threading
from unittest import mock

from games import PackageTest, descendants, market, pair
from harness import EXAMPLES, PATIENCE, alive

import nashmesh
from nashmesh import _bridge

ENDLESS = (
    f"{str(EXAMPLES / 'five-players.yaml')!r}, settings={{'method.integrator': 'explicit', 'stop.rounds': 10**12}}"
)


class Host(PackageTest):
    def python(self, code):
        return self.start("-c", code, program=sys.executable, env=os.environ | {"TMPDIR": str(self.temporary)})

    def test_a_standing_game_keeps_its_files_when_the_folder_changes(self):
        for folder, number in (("here", 1), ("there", 7)):
            (self.folder / folder).mkdir()
            self.write(f"{folder}/wish.csv", f"{number}\n{number}\n")
            self.write(f"{folder}/bob.yaml", f"cost: (b - {number})^2\n")
            self.write(f"{folder}/cleo.yaml", f"cost: (c - {number})^2\n")
            self.write(
                f"{folder}/game.yaml",
                "parameters: {k: 1, wish: {file: wish.csv}}\nplayers:\n"
                "  - {name: ann, variables: [a], cost: '(a - k*wish[1])^2'}\n"
                "  - {name: bob, variables: [b], cost: private}\n"
                "  - {name: cleo, variables: [c], cost: {file: cleo.yaml}}\n",
            )
        for simulate in (False, True):
            with (
                contextlib.chdir(self.folder / "here"),
                nashmesh.StandingGame("game.yaml", costs={"bob": "bob.yaml"}, simulate=simulate) as game,
            ):
                os.chdir("../there")
                self.assert_near(game.solve({"k": 2}).vector, [2, 1, 1])

    def test_a_standing_dict_is_still_named_by_its_entries(self):
        with self.assertRaisesRegex(nashmesh.Refusal, r"^scenario\['shared'\]\[0\]: "):
            nashmesh.StandingGame(market(shared=["sum(q) <= cop"]))

    def test_a_dead_agent_is_replaced_though_sigchld_is_ignored(self):
        self.addCleanup(signal.signal, signal.SIGCHLD, signal.signal(signal.SIGCHLD, signal.SIG_IGN))
        with nashmesh.StandingGame(market()) as game:
            game.solve()
            victim = descendants(os.getpid())[0]
            os.kill(victim, signal.SIGKILL)
            self.until(lambda: not alive(victim))
            self.assert_near(game.solve({"cap": 11}).x["q"], [5, 4, 2])

    def test_a_forked_worker_does_not_keep_the_run_folder(self):
        code = f"""import os, nashmesh
game = nashmesh.StandingGame({str(EXAMPLES / "five-players.yaml")!r}, out="out", simulate=True)
waiting, done = os.pipe()
if os.fork() == 0:
    os.close(done)
    os.read(waiting, 1)
    os._exit(0)
game.close()
nashmesh.solve({str(EXAMPLES / "five-players.yaml")!r}, out="out", simulate=True, archive=True)"""
        self.finish(self.python(code))

    def test_the_program_exits_while_a_daemon_thread_solves(self):
        for call in (f"solve({ENDLESS})", f"StandingGame({ENDLESS}, simulate=True).solve()"):
            code = f"""import pathlib, tempfile, threading, time, nashmesh
threading.Thread(target=lambda: nashmesh.{call}, daemon=True).start()
while not list(pathlib.Path(tempfile.gettempdir()).glob("*/state/status.json")):
    time.sleep(0.01)"""
            self.assertEqual(self.finish(self.python(code)).err, "")

    def test_sigterm_ends_the_program_and_leaves_nothing(self):
        for call in (f"solve({ENDLESS})", f"StandingGame({ENDLESS}).solve()"):
            python = self.python(f"import nashmesh; nashmesh.{call}")
            self.until(lambda python=python: len(descendants(python.pid)) == 5)
            agents = descendants(python.pid)
            python.terminate()
            self.finish(python, -signal.SIGTERM)
            self.assertEqual((list(filter(alive, agents)), list(self.temporary.iterdir())), ([], []))

    def test_the_handlers_of_signals_are_left_as_they_were(self):
        for handler in (signal.SIG_DFL, lambda *_: None):
            self.addCleanup(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, handler))
            nashmesh.solve(market(), simulate=True)
            self.assertIs(signal.getsignal(signal.SIGTERM), handler)

    def test_a_deadline_covers_the_wait_for_another_thread(self):
        inside, free = threading.Event(), threading.Event()

        def slow(x):
            inside.set()
            free.wait(PATIENCE)
            return x.own - 1

        with nashmesh.StandingGame(pair(), players={"bob": slow}, simulate=True) as game:
            other = threading.Thread(target=game.solve)
            other.start()
            inside.wait(PATIENCE)
            self.assertRaisesRegex(nashmesh.Error, "another thread", game.solve, deadline=0.01)
            free.set()
            other.join()
            self.assert_near(game.solve().vector, [0.5, 1, 1])

    def test_the_library_refuses_an_option_that_it_does_not_know(self):
        with contextlib.closing(_bridge.Session(lambda *_: None)) as session:
            self.assertRaisesRegex(nashmesh.Error, "simulat", session.set, "simulat")
            self.assertRaisesRegex(nashmesh.Error, "on_nothing", session.set, "callback", "on_nothing", "bob")

    def test_an_old_cpp_library_is_explained(self):
        old = OSError("libstdc++.so.6: version `GLIBCXX_3.4.30' not found")
        with mock.patch("ctypes.CDLL", side_effect=old):
            self.assertRaisesRegex(ImportError, "GLIBCXX_3.4.30.*conda install", _bridge._load, self.folder)
