"""Opens reports in a real browser and uses them as a reader would."""

import json
import shutil
from xml.etree import ElementTree

import pages
from chromium import Chromium

SVG = "{http://www.w3.org/2000/svg}"
NEXT_FRAME = "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"


def figure(title):
    return (
        f"[...document.querySelectorAll('figure')].find(f => f.querySelector('h3').textContent === {json.dumps(title)})"
    )


class BrowserTest(pages.PagesTest):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        cls.browser = Chromium(cls.scratch / "profile")
        cls.addClassCleanup(cls.browser.close)

    def open(self, run, width=1280):
        self.browser.open(self.runs / run / "report.html", width)

    def tearDown(self):
        self.assertEqual(self.browser.errors(), [])

    def texts(self, title):
        return self.browser.evaluate(f"[...{figure(title)}.querySelectorAll('text')].map(t => t.textContent)")

    def hover(self, element, point="[box.x + box.width / 2, box.y + box.height / 2]"):
        """Moves the mouse to a point of the element's box, and returns the tooltip's text."""
        x, y = self.browser.evaluate(f"""(async () => {{
            const element = {element};
            element.scrollIntoView({{block: 'center'}});
            await {NEXT_FRAME};
            const box = element.getBoundingClientRect();
            return {point};
        }})()""")
        self.browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=x, y=y)
        return self.browser.evaluate("document.querySelector('#tooltip:not([hidden])')?.innerText ?? ''")

    def test_every_page_draws_with_no_error_and_no_request(self):
        found = sorted(self.runs.rglob("*.html"))
        self.assertGreaterEqual(len(found), 10)
        for page in found:
            with self.subTest(page=str(page.relative_to(self.runs))):
                self.browser.open(page, width=360)
                state = self.browser.evaluate("""(() => {
                    for (const details of document.querySelectorAll('details')) details.open = true;
                    fitFigures();
                    for (const button of document.querySelectorAll('button[aria-pressed]')) button.click();
                    const figures = [...document.querySelectorAll('figure')];
                    const drawings = figures.map(figure => figure.querySelector('svg')?.outerHTML);
                    const root = document.documentElement;
                    const broken = drawings.filter(drawing => !drawing || /NaN|Infinity|undefined/.test(drawing));
                    return {figures: figures.length, broken,
                            overflow: root.scrollWidth - root.clientWidth, injected: 'injected' in window};
                })()""")
                self.assertGreaterEqual(state.pop("figures"), {"alone": 0, "unstarted": 1}.get(page.parent.name, 5))
                self.assertEqual(state, {"broken": [], "overflow": 0, "injected": False})
                self.assertEqual(self.browser.errors(), [])
                self.assertEqual(self.browser.requests(), [page.as_uri()])

    def test_hover_gives_the_values_of_the_sample(self):
        self.open("plain")
        start = self.hover(f"{figure('Over rounds')}.querySelector('path')", "[box.x, box.y]").split()
        # The made-up actions start at i + cos(i).
        self.assertEqual(" ".join(start), "round 0, t = 0 x1 (p1) 1 x2 (p2) 1.5403 x3 (p3) 1.58385")
        link = self.hover(f"{figure('Traffic per link')}.querySelector('line')")
        self.assertIn("p1 → p2\n1.1 kB", link)
        self.assertIn("41 messages, 1 resent", link)

    def titles(self):
        return self.browser.evaluate("[...document.querySelectorAll('h3')].map(title => title.textContent)")

    def test_the_answer_comes_first_and_empty_plots_are_left_out(self):
        self.open("arrays")
        answer = ["p in the plane", "Variable p", "Variable u", "Definition load", "State s"]
        self.assertEqual(self.titles()[:7], [*answer, "Constraint limit", "Multipliers of limit"])
        self.assertNotIn("Disagreement of estimates", self.titles())
        last = "[box.right - 30, box.y + 50]"
        self.assertIn("10.5 (bound 10.5)", self.hover(f"{figure('Constraint limit')}.querySelector('svg')", last))

    def test_a_map_has_one_scale_for_both_axes(self):
        self.open("arrays")
        dots = f"[...{figure('p in the plane')}.querySelectorAll('circle')]"
        (x0, y0), _, (x2, y2) = self.browser.evaluate(dots + ".map(c => [c.cx.baseVal.value, c.cy.baseVal.value])")
        # The third robot is 2 east and 4 north of the first.
        self.assertAlmostEqual((y0 - y2) / (x2 - x0), 2, places=2)

    def test_a_standing_game_shows_its_solves(self):
        self.open("standing")
        plots = ["Actions of each solve", "Rounds of each solve", "Time from request to answer"]
        self.assertEqual(self.titles()[:3], plots)
        self.assertIn("Slowest\n250 ms", self.browser.evaluate("document.body.innerText"))

    def test_only_a_directed_edge_has_an_arrow(self):
        for run, arrows in (("plain", 0), ("directed", 3)):
            self.open(run)
            self.assertEqual(
                self.browser.evaluate(f"{figure('Traffic per link')}.querySelectorAll('path').length"), arrows
            )

    def test_a_dense_graph_is_a_matrix(self):
        self.open("complete")
        self.assertIn("Sender", self.texts("Traffic per link"))
        self.assertIn("p3 to p4", self.hover(f"{figure('Traffic per link')}.querySelectorAll('g rect')[1]"))

    def test_saving_gives_a_standalone_svg_with_labelled_axes(self):
        self.open("hostile")
        saved = self.scratch / "saved"
        self.browser.call("Browser.setDownloadBehavior", behavior="allow", downloadPath=str(saved), eventsEnabled=True)
        self.browser.evaluate(f"{figure('Over rounds')}.querySelector('.save').click()")
        self.browser.wait_for("Browser.downloadProgress", lambda download: download["state"] == "completed")
        (file,) = saved.iterdir()
        self.assertRegex(file.name, r"^[a-z0-9-]+actions-over-rounds\.svg$")
        drawing = ElementTree.parse(file).getroot()
        texts = {text.text for text in drawing.iter(f"{SVG}text")}
        self.assertLessEqual({"Round", "Action", "x[1,2]", "</script>"}, texts)
        self.assertEqual(len(drawing.findall(f"{SVG}path")), 3)

    def test_names_stay_text(self):
        self.open("hostile")
        cells = self.browser.evaluate("[...document.querySelectorAll('td')].map(cell => cell.textContent)")
        for texts in (cells, self.texts("Traffic per link"), self.texts("Restarts and outages")):
            self.assertLessEqual({"<script>", "=cmd()"}, set(texts))
        self.assertIn("x[1,2] (<script>)", self.hover(f"{figure('Over rounds')}.querySelector('svg')"))
        self.assertIn(
            "<script>window",
            self.hover(f"{figure('Restarts and outages')}.querySelector('path[d^=M]:nth-last-of-type(3)')"),
        )
        self.assertEqual(self.browser.evaluate("document.querySelectorAll('script, img').length"), 2)
        self.assertFalse(self.browser.evaluate("'injected' in window"))

    def test_the_distance_says_what_it_is_measured_to(self):
        for run, title in (
            ("plain", "Distance to the final point"),
            ("hostile", "Distance to the reference"),
        ):
            self.open(run)
            self.assertIn(title, self.texts(title))

    def test_actions_that_run_away_get_a_log_axis(self):
        self.open("diverged")
        self.assertLessEqual({"10200", "0", "−10200"}, set(self.texts("Over rounds")))

    def test_a_comparison_overlays_the_runs_and_sets_their_actions_side_by_side(self):
        self.browser.open(self.runs / "alike.html")
        self.assertLessEqual({"plain", "longer"}, set(self.texts("Residual")))
        left, right = (
            self.browser.evaluate(f"{figure(run)}.getBoundingClientRect().toJSON()") for run in ("plain", "longer")
        )
        self.assertEqual(left["top"], right["top"])
        self.assertLess(left["right"], right["left"])

    def test_a_run_that_ran_away_does_not_flatten_the_others(self):
        self.browser.open(self.runs / "unlike.html")
        self.assertLessEqual({"diverged (goes off the scale)", "10−4"}, set(self.texts("Residual")))


if __name__ == "__main__":
    pages.main("chromium", shutil.which("chromium"))
