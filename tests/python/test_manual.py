"""Runs the snippets of the manual's pages, in order, in a folder that has the program and the examples.

Fences marked `sh` or `python` are run. Comments just before a fence change that:

    <!-- file: NAME -->          writes it to a file
    <!-- exit: N -->             expects that exit code
    <!-- output -->              each of its lines, but for "...", must be in the output of the snippet before
    <!-- needs: containers -->   runs it only in the test that has a container engine
    <!-- skip: REASON -->        leaves it out
"""

import contextlib
import io
import os
import re
import shutil
import warnings

from deployed import BASE, DeployTest, EngineTest, succeeds
from harness import EXAMPLES, PROGRAM, ROOT

FENCE = re.compile(r"((?:^<!--.*-->\n+)*)^```(\w*)\n((?s:.*?))^```$", re.MULTILINE)


def steady(text):
    """Without the figures that change with the machine or the solver's tuning, and without the tables' padding."""
    text = re.sub(r"[\d,]+ rounds (\(\d+ sweeps\) )?and [\d.]+ m?s|residual of \S+|by [\d.e-]+", "_", text)
    return " ".join(text.split())


class Reader(DeployTest):
    def read(self, page, containers=False, **variables):
        """Returns how many snippets were run."""
        shutil.copytree(EXAMPLES, self.folder / "examples")
        (self.folder / "build").mkdir()
        (self.folder / "build/nashmesh").symlink_to(PROGRAM)
        environment = {**os.environ, **variables, "PATH": f"{self.folder / 'build'}:{os.environ['PATH']}"}
        names, output, count = {}, "", 0
        for comments, language, code in FENCE.findall((ROOT / page).read_text()):
            marks = dict(re.findall(r"<!-- (\w+):? *(.*?) *-->", comments))
            self.assertLessEqual(set(marks), {"file", "exit", "output", "needs", "skip"}, code)
            if "file" in marks:
                self.write(marks["file"], code)
            elif "output" in marks:
                for line in code.splitlines():
                    self.assertIn(steady(line.replace("...", "")), steady(output))
            elif language in ("sh", "python") and "skip" not in marks and (containers or "needs" not in marks):
                count += 1
                if language == "python":
                    output = self.run_python(code, page, names)
                else:
                    shell = self.start("-euo", "pipefail", "-c", code, program="bash", env=environment)
                    self.assertEqual(shell.wait(600), int(marks.get("exit", 0)), code + shell.out + shell.err)
                    output = shell.out + shell.err
        return count

    def run_python(self, code, page, names):
        with contextlib.chdir(self.folder), contextlib.redirect_stdout(io.StringIO()) as out, warnings.catch_warnings():
            warnings.filterwarnings("error", module="__snippet__")
            exec(compile(code, page, "exec"), names.setdefault("globals", {"__name__": "__snippet__"}))
        return out.getvalue()


class Pages(Reader):
    def test_the_readme(self):
        self.assertGreater(self.read("README.md"), 0)

    def test_the_tutorial(self):
        self.assertGreater(self.read("docs/tutorial.md"), 5)

    def test_the_page_on_python(self):
        self.assertEqual(self.read("docs/python.md"), 5)

    def test_the_page_on_bills(self):
        self.assertEqual(self.read("docs/bills.md"), 3)

    def test_the_page_on_derivatives(self):
        self.assertEqual(self.read("docs/derivatives.md"), 2)

    def test_the_page_on_adding_a_method(self):
        self.assertEqual(self.read("docs/adding-a-method.md"), 1)

    def test_the_page_on_runs_that_do_not_converge(self):
        self.assertGreater(self.read("docs/troubleshooting.md"), 0)


class TutorialInContainers(Reader, EngineTest):
    def test_the_containers_give_the_answer_on_paper(self):
        self.addCleanup(self.remove_project)
        self.read("docs/tutorial.md", True, NASHMESH_BASE=BASE, COMPOSE_PROJECT_NAME=self.project)
        self.assert_close(self.result("market/out")["x"], [4, 3, 1], 1e-5)

    def remove_project(self):
        file = self.folder / "market/docker-compose.yml"
        succeeds(*self.compose_words, "-p", self.project, "-f", file, "down", "--volumes", "--rmi", "all")
