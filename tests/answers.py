#!/usr/bin/env python3
"""Quantities, the fields of the history and sweeps, as their users meet them."""
import csv
import json
import math
import re
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from browser import Browser
from command_line import arrays_of
from running import ROOT, has_gmsh, zzheat

WALL = re.search(r"```\n(set .*?)```", (ROOT / "README.md").read_text(), re.DOTALL)[1]
SPOT = """set Definitions = w=0.04, cx=0.3 + 0.4*min(t/0.04, 1)
subsection Material
  set Source = 1000*(t < 0.04)*exp(-((x - cx)^2 + (y - 0.5)^2)/w^2)/(pi*w^2)
  set Conductivity = 0.03
end
subsection Time
  set End = 0.12
end
subsection Output
  set Times = 0.12
end
"""
SLAB = """set Dimension = 1
set Definitions = h=10, twice=2*h
subsection Boundary left
  set Heat flux = 100
end
subsection Boundary right
  set Transfer coefficient = twice
  set Ambient temperature  = 0
end
subsection Time
  set Steady state = true
end
subsection Quantity hottest
  set Kind               = maximum
  set Absolute tolerance = 0.01
end
"""


def spot(x, y, t, count=60):
    """SPOT by Green's function; the walls are too far away to matter."""
    def heat(s):
        squared = 0.04**2 + 0.12 * (t - s)
        return 1000 * math.exp(-((x - 0.3 - 10 * s)**2 + (y - 0.5)**2) / squared) / (math.pi * squared)
    length = min(t, 0.04) / count
    return sum(heat((n + 0.5 + side / math.sqrt(12)) * length) for n in range(count) for side in (-1, 1)) * length / 2


class Answers(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)
        self.output = self.directory / "out"

    def run_case(self, text, *flags, settings=(), ranks=1, status=0):
        (self.directory / "case.prm").write_text(text)
        process = zzheat("case.prm", "--output", "out", *flags, *[word for s in settings for word in ("--set", s)],
                         ranks=ranks, cwd=self.directory, timeout=800)
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return process.stdout + process.stderr

    def summary(self):
        return json.loads((self.output / "summary.json").read_text())

    def table(self, name):
        with open(self.output / name, newline="") as file:
            return list(csv.DictReader(file))

    def last_frame(self):
        return arrays_of(ElementTree.parse(max(self.output.glob("solution-*.vtu"))))

    def page(self):
        browser = Browser()
        self.addCleanup(browser.close)
        browser.open(self.output / "report.html")
        self.assertEqual(browser.complaints, [])
        return browser

    def test_bars_agree_on_one_and_three_ranks(self):
        found = []
        for ranks in (1, 3):
            log = self.run_case(WALL, ranks=ranks)
            found.append([*self.summary()["quantities"].values(), *self.summary()["probe_details"]])
            self.assertIn(found[-1][0]["text"], log)
        for one, three in zip(*found):
            self.assertAlmostEqual(one["value"], three["value"], delta=0.1 * one["error"])
            self.assertAlmostEqual(one["error"], three["error"], delta=0.1 * one["error"])

    def test_a_maximum_on_a_ridge_does_not_make_the_mesh_swing(self):
        self.run_case(WALL, settings=["Accuracy/Hold at=all times", "Quantity hottest/Absolute tolerance=0.3"])
        self.assertLessEqual(self.summary()["quantities"]["hottest"]["highest_error"], 0.3)
        self.assertLess(int(self.table("steps.csv")[-1]["mesh_changes"]), 100)

    def test_a_resumed_run_has_the_bars_and_fields_of_an_unbroken_one(self):
        settings = ["Quantity hottest/Kind=maximum", "Quantity hottest/Absolute tolerance=30", "Quantity out/Kind=heat",
                    "Quantity pool/Kind=volume above", "Quantity pool/Level=500", "Boundary left/Temperature=0",
                    "Output/Peak temperature=true", "Output/Cooling range=600, 400", "Checkpoint/Steps=7"]
        self.run_case(SPOT, settings=settings)
        whole = {name: (self.output / name).read_bytes() for name in ("quantities.csv", "flows.csv", "solution-00001.vtu")}
        results = self.summary()["quantities"]
        (self.output / "checkpoint.zz").unlink()
        resume = [*settings, "Resume computation=true"]
        self.assertIn("Quantity pool/Level", self.run_case(SPOT, settings=[*resume, "Quantity pool/Level=1"], status=2))
        self.assertIn("Resuming after step", self.run_case(SPOT, settings=resume))
        self.assertEqual(whole, {name: (self.output / name).read_bytes() for name in whole})
        (self.output / "checkpoint.zz").unlink()
        self.run_case(SPOT, settings=resume, ranks=3)
        for name in ("hottest", "pool"):
            for key in ("value", "error", "highest", "highest_error"):
                self.assertAlmostEqual(self.summary()["quantities"][name][key], results[name][key], delta=0.05 * results[name]["highest_error"])

    def test_a_relaxation_resumes_as_it_was_or_with_the_new_case(self):
        case, settings = (ROOT / "prm" / "cold-wall.prm").read_text(), ["Accuracy/Probe tolerance=1e-4", "Checkpoint/Steps=4"]
        self.assertIn("exponential in time", self.run_case(case, settings=settings))
        whole, end = (self.output / "quantities.csv").read_bytes(), self.summary()["time"]
        middle = (self.output / "checkpoint-previous.zz").read_bytes()

        def resumed(*more, ranks=1):
            (self.output / "checkpoint.zz").write_bytes(middle)
            log = self.run_case(case, settings=[*settings, "Resume computation=true", *more], ranks=ranks)
            return float(re.search(r"Resuming after step \d+, at t = (\S+)", log)[1]), self.summary()["probe_details"][0]

        time, same = resumed()
        self.assertLess(time, end)
        self.assertEqual(whole, (self.output / "quantities.csv").read_bytes())
        self.assertAlmostEqual(resumed(ranks=3)[1]["error"], same["error"], delta=0.01 * same["error"])
        for then, throughout in (([f"Time/End={2 * end}"],) * 2, (["Material/Source=5"], [f"Material/Source=5*(t > {time})"]),
                                 (["Material/Source=50*t"], [f"Material/Source=50*t*(t > {time})"])):
            found = resumed(*then)[1]
            process = zzheat("case.prm", "--output", "other", *[w for s in (settings[0], *throughout) for w in ("--set", s)], cwd=self.directory)
            self.assertEqual(process.returncode, 0, process.stderr)
            expected = json.loads((self.directory / "other" / "summary.json").read_text())["probe_details"][0]
            self.assertAlmostEqual(found["value"], expected["value"], delta=found["error"] + expected["error"])

    def test_the_history_of_a_moving_source_is_that_of_greens_function(self):
        times = [0.12 * n / 240 for n in range(1, 241)]
        rise = max(spot(0.65, 0.5, t) for t in times)
        for ranks in (1, 3):
            self.run_case(SPOT, ranks=ranks, settings=["Accuracy/Norm=maximum", f"Accuracy/Absolute tolerance={0.01 * rise}",
                                                       "Output/Peak temperature=true", "Output/Cooling range=600, 400"])
            frame, passages = self.last_frame(), 0
            nodes = [n for n, y in enumerate(frame["points"][1::3]) if abs(y - 0.5) < 0.1 and 0.2 < frame["points"][3 * n] < 0.8]
            for n in nodes[::1 + len(nodes) // 100]:
                place = frame["points"][3 * n:3 * n + 2]
                course = [spot(*place, t) for t in times]
                self.assertAlmostEqual(frame["peak_temperature"][n], max(course), delta=0.01 * rise)
                self.assertAlmostEqual(spot(*place, frame["peak_time"][n]), max(course), delta=0.02 * rise)
                if max(course) > 650 and course[-1] < 380:
                    passages += 1
                    upper, lower = (max(t for t, u in zip(times, course) if u > level) for level in (600, 400))
                    self.assertAlmostEqual(frame["cooling_time"][n], lower - upper, delta=0.05 * (lower - upper) + 0.0005)
                elif max(course) < 550:
                    self.assertEqual(frame["cooling_time"][n], 0)
            self.assertGreater(passages, 5)
        page = self.page()
        page.wait_for("document.querySelector('#peak canvas') && document.querySelector('#cooling canvas')")

    @unittest.skipUnless(has_gmsh(), "needs Gmsh")
    def test_the_package_has_its_references_within_its_bars(self):
        self.run_case(f"include {ROOT / 'prm' / 'package.prm'}", settings=[f"Geometry/File={ROOT / 'prm' / 'package.geo'}"], ranks=2)
        for value, bar, reference in zip(self.summary()["probes"], self.summary()["probe_errors"], (86.35, 61.24, 55.49), strict=True):
            self.assertLessEqual(bar, 0.1)
            self.assertAlmostEqual(value, reference, delta=bar + 0.02)
        self.assertIn("The shape of the mesh file counts as exact", self.page().evaluate("document.body.innerText"))

    def test_the_report_opens_with_the_answers_and_their_bands(self):
        self.run_case((ROOT / "prm" / "cold-wall.prm").read_text(), settings=["Accuracy/Probe tolerance=1e-4"])
        page = self.page()
        self.assertIn(self.summary()["probe_details"][0]["text"], page.evaluate("document.querySelector('#verdict').innerText").replace("−", "-"))
        self.assertIn("not controlled", page.evaluate("document.querySelector('#uncontrolled').innerText"))
        self.assertTrue(page.evaluate("document.querySelector('#logarithmic-time').checked"))
        self.assertNotIn("NaN", page.evaluate("document.querySelector('#quantities .band').getAttribute('d')"))

    def test_define_replaces_or_adds_one_definition(self):
        for definitions, hottest in ((["h=50"], 101), (["twice=5*extra", "extra=5"], 104)):
            self.run_case(SLAB, *[word for definition in definitions for word in ("--define", definition)])
            self.assertAlmostEqual(self.summary()["quantities"]["hottest"]["value"], hottest, delta=1e-6)
        self.assertIn("no formula of the case uses 'H'", self.run_case(SLAB, "--define", "H=1"))
        self.assertIn("--define 'h=1,5'", self.run_case(SLAB, "--define", "h=1,5", status=2))

    def test_a_sweep_leaves_one_table_and_one_report(self):
        for ranks in (1, 3):
            self.run_case(SLAB, "--sweep", "h=10;min(20, 30);50", ranks=ranks)
            rows = self.table("sweep.csv")
            self.assertEqual(list(rows[0]), ["h", "status", "time", "hottest", "hottest_error"])
            for row, text, h in zip(rows, ("10", "min(20, 30)", "50"), (10, 20, 50), strict=True):
                self.assertEqual((row["h"], row["status"]), (text, "finished"))
                self.assertAlmostEqual(float(row["hottest"]), 100 + 50 / h, delta=float(row["hottest_error"]))
        self.assertEqual([path.relative_to(self.output) for path in self.output.rglob("previous-*")], [Path("previous-1")])
        self.assertEqual(self.page().evaluate("document.querySelectorAll('#plots circle').length"), 3)
        before = (self.output / "sweep.csv").read_bytes()
        self.assertIn("h=-1", self.run_case(SLAB, "--sweep", "h=1;-1", status=2))
        self.assertEqual((self.output / "sweep.csv").read_bytes(), before)


if __name__ == "__main__":
    unittest.main()
