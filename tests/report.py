#!/usr/bin/env python3
"""report.html as its readers meet it, in headless Chromium."""
import json
import re
import tempfile
import unittest
from pathlib import Path

from browser import Browser
from running import ROOT, zzheat

# The elements hold this solution exactly, so the pictures must show it.
LINEAR = "set Manufactured solution = 10 + x + 2*y + 4*t\n"
FIXED = ["Space/Strategy=fixed", "Space/Initial refinement=2", "Time/Step control=fixed", "Time/Initial step=0.05"]
PICTURE = "[...document.querySelectorAll('.panels figure')].map(f => f.querySelector('canvas')?.toDataURL() " \
          "?? f.innerHTML).join()"


def example(name):
    return (ROOT / "prm" / f"{name}.prm").read_text()


def data_of(report):
    return json.loads(re.search(r'id="data">(.*?)</script>', report.read_text(), re.DOTALL)[1])


class Report(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.browser = Browser()
        cls.addClassCleanup(cls.browser.close)

    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)
        self.browser.complaints = []

    def tearDown(self):
        self.assertEqual(self.browser.complaints, [])

    def solve(self, text, *settings, status=0, ranks=1, output="out"):
        (self.directory / "case.prm").write_text(text)
        flags = [word for setting in settings for word in ("--set", setting)]
        process = zzheat("case.prm", "--output", output, *flags, ranks=ranks, cwd=self.directory, timeout=600)
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        self.assertIn("report.html", process.stdout.splitlines()[-1])
        return self.directory / output / "report.html"

    def show(self, report, width=1100):
        self.assertEqual(self.browser.complaints, [])
        self.browser.open(report, width, height=1400)
        self.assertNotRegex(self.text("main"), r"NaN|undefined|null|false(?<!= false)|Infinity")
        self.assertLessEqual(self.browser.evaluate("document.documentElement.scrollWidth"), width)

    def text(self, selector):
        return self.browser.evaluate(f"document.querySelector('{selector}').innerText")

    def count(self, selector):
        return self.browser.evaluate(f"document.querySelectorAll('{selector}').length")

    def change_picture(self, action):
        self.browser.evaluate(f"window.before = {PICTURE}; {action}")
        self.browser.wait_for(f"{PICTURE} !== before")

    def slide_to(self, index):
        self.change_picture("{ const slider = document.querySelector('input[type=range]');"
                            f"slider.value = {index}; slider.dispatchEvent(new Event('input')); }}")

    def hover(self, across, down):
        """The numbers in the tip at a place of the last panel, given in parts of its size."""
        box = self.browser.evaluate("[...document.querySelectorAll('.panels svg')].pop()"
                                    ".getBoundingClientRect().toJSON()")
        self.browser.call("Input.dispatchMouseEvent", type="mouseMoved", x=box["x"] + across * box["width"],
                          y=box["y"] + down * box["height"])
        self.browser.wait_for("!tip.hidden")
        return [float(word) for word in re.findall(r"[\d.]+", self.text("#tip"))]

    def test_the_slider_the_mesh_and_the_pointer_in_each_dimension(self):
        for dim in (1, 2, 3):
            with self.subTest(dim=dim):
                case = LINEAR if dim > 1 else LINEAR.replace("+ 2*y", "")
                self.show(self.solve(case, f"Dimension={dim}", "Output/Probes=" + ",".join(["0.5"] * dim)))
                self.assertIn("Finished within the tolerance", self.text("#verdict"))
                self.assertIn("energy norm", self.text("#verdict"))
                self.assertEqual(self.count(".panels figure"), 2 if dim == 3 else 1)
                for title in ("Probes", "Step size", "Unknowns", "Estimated error so far", "Heat balance"):
                    self.assertIn(title, self.text("main"))
                self.slide_to(5)
                self.assertIn("t = 0.5: from 12 to", self.text("#frame"))
                temperature, x, *y = self.hover(0.4, 0.3)
                self.assertAlmostEqual(temperature, 12 + x + 2 * sum(y), delta=0.006)
                self.change_picture("document.getElementById('mesh').click()")
                self.change_picture("document.getElementById('own-scale').click()")

    def test_users_text_stays_text(self):
        names = ['<b>"x"', "<!--<script>", "&amp; {{data}}"]
        case = "".join(f"subsection Material {name}\nset Region = x > {i / 4}\nend\n" for i, name in enumerate(names))
        case += "subsection Boundary </script><i>\nset Region = x < 0.01\nset Heat flux = 1\nend\n"
        self.show(self.solve(case, "Geometry/Subdivisions=4,1", *FIXED))
        for name in names:
            self.assertIn(name, self.text("header"))
            self.assertIn(name, self.text("pre"))
        self.assertIn("</script><i>", self.text("#heat"))
        self.assertEqual(self.count("header b, #heat i, pre *"), 0)

    def test_a_steady_run_has_no_time_plots_and_fits_a_phone(self):
        report = self.solve(example("nafems-t4"))
        self.show(report, width=360)
        self.assertEqual((self.count("canvas"), self.count(".chart"), self.count("input[type=range]")), (1, 0, 0))
        self.assertRegex(self.text("#results"), r"\(0.6, 0.2\)\s+18.2")

    def test_without_fields_there_is_the_last_frame(self):
        pictures = data_of(self.solve(LINEAR, "Output/Fields=false"))["pictures"]
        self.assertEqual([picture["time"] for picture in pictures], [1])
        self.assertAlmostEqual(pictures[0]["hottest"], 17, places=5)

    def test_it_opens_at_the_hottest_moment_on_a_part_that_can_be_cut(self):
        case = "set Dimension = 3\nset Manufactured solution = 10 + (1 - abs(t - 0.35)) * (x + 2*y + 4*z)\n"
        for ranks, cells in ((1, "tensor"), (3, "simplices")):
            self.show(self.solve(case, *FIXED, "Space/Degree=1", f"Space/Cells={cells}", "Output/Fields=false", ranks=ranks))
            self.assertIn("t = 0.35: from 10 to 17", self.text("#frame"))
            # Seen along z and cut at z = 0.25, the middle of the picture is (0.5, 0.5, 0.25).
            self.browser.evaluate("""{
                const [choice, slider, canvas] = ["select", "input", "canvas"].map(tag => document.querySelector("#solid " + tag));
                canvas.onpointermove({buttons: 1, movementX: -90, movementY: 157.5, offsetX: 0, offsetY: 0});
                [choice.selectedIndex, slider.value] = [3, 250];
                choice.onchange(); }""")
            self.browser.wait_for("document.querySelector('#solid p').innerText.includes('cut at z = 0.25')")
            self.browser.evaluate("""{ const canvas = document.querySelector("#solid canvas");
                canvas.onpointermove({offsetX: canvas.clientWidth / 2, offsetY: canvas.clientWidth / 2}); }""")
            self.assertAlmostEqual(float(re.search(r"about ([\d.]+)", self.text("#solid p"))[1]), 12.5, delta=0.02)

    def test_the_slice_goes_through_the_layers_and_an_undershoot_is_marked(self):
        case = "set Dimension = 3\nsubsection Material skin\nset Region = z > 0.05\nend\n" \
               "subsection Boundary top\nset Heat flux = 1\nend\n"
        report = self.solve(case, *FIXED, "Geometry/Upper corner=1, 1, 0.1", "Geometry/Subdivisions=1, 1, 2", "Space/Degree=2",
                            "Space/Initial refinement=0", "Time/End=1e-5", "Time/Initial step=1e-5")
        self.assertNotEqual(data_of(report)["hottest"]["panels"][1]["axes"][2], [0, 0])
        self.show(report)
        self.assertIn("Below 0 is a numerical undershoot", self.text("#frame"))

    def test_a_missed_tolerance_and_its_cause_come_first(self):
        self.show(self.solve(example("cold-wall"), "Space/Maximum unknowns=300", status=3), width=360)
        self.assertRegex(self.text("#verdict"), r"(?s)tolerance was missed.*Maximum unknowns.*times the tolerance")

    def test_failed_runs_on_two_ranks(self):
        # The conductivity has no value beyond u = 1.
        case = "subsection Material\nset Source = 2\nset Conductivity = 1 + sqrt(1 - u)\nend\n"
        self.show(self.solve(case, "Dimension=1", *FIXED, status=1, ranks=2))
        self.assertIn("failed after t = 0.", self.text("#verdict"))
        self.slide_to(0)
        self.show(self.solve(case, "Dimension=1", "Material/Source=1e30", *FIXED, status=1, ranks=2))
        self.assertIn("failed before it had a result", self.text("#verdict"))
        self.assertEqual(self.count("figure, table"), 0)

    def test_a_stopped_run_keeps_its_pictures_when_it_is_resumed(self):
        case = example("gaussian")
        whole = data_of(self.solve(case, *FIXED, output="whole"))
        self.show(self.solve(case, *FIXED, "Checkpoint/Wall time limit=0.001", status=4))
        self.assertIn("Stopped early at t = 0.05", self.text("#verdict"))
        self.assertIn("t = 0.05:", self.text("#frame"))
        for _ in range(2):  # the second time, nothing is left to do
            resumed = data_of(self.solve(case, *FIXED, "Resume computation=true"))
            self.assertEqual([picture["time"] for picture in resumed["pictures"]],
                             [picture["time"] for picture in whole["pictures"]])
            self.assertEqual(len(resumed["run"]["history"]["step_size"]), 20)

    def test_the_pictures_are_the_same_on_1_and_3_ranks(self):
        for dim in (2, 3):
            case = f"set Dimension = {dim}\nset Manufactured solution = (1 + t) * exp(-9*(x - 0.3)^2 - y)\n"
            one, three = (data_of(self.solve(case, *FIXED, "Space/Degree=2", "Time/End=0.1", "Output/Interval=0.05",
                                             ranks=ranks))["pictures"][-1] for ranks in (1, 3))
            self.assertEqual(one["cells"], three["cells"])
            self.assertAlmostEqual(one["hottest"], three["hottest"], places=6)
            self.show(self.directory / "out" / "report.html")
            for panels in zip(one["panels"], three["panels"]):
                # The solvers round differently, which may tip a level.
                self.assertTrue(self.browser.evaluate(f"""Promise.all({json.dumps(panels)}.map(unpack)).then(
                    ([a, b]) => a.marks.every((mark, i) => mark === b.marks[i] &&
                                                           Math.abs(a.levels[i] - b.levels[i]) <= 1))"""))

    def test_a_long_run_with_a_long_case_stays_small(self):
        probes = "; ".join(str(i / 300) for i in range(300))
        case = "set Manufactured solution = x*sin(900*t)" + " + 0*x" * 30000
        report = self.solve(case, "Dimension=1", *FIXED, "Time/Initial step=2e-4", "Output/Interval=0.005",
                            f"Output/Probes={probes}")
        self.assertLess(report.stat().st_size, 2e6)
        times = [picture["time"] for picture in data_of(report)["pictures"]]
        self.assertTrue(12 < len(times) <= 25 and times[0] == 0 and times[-1] == 1, times)
        self.show(report)
        for words in ("parameters.prm has it all", "summary.json has them whole", "The rest are in probes.csv"):
            self.assertIn(words, self.text("main"))


if __name__ == "__main__":
    unittest.main()
