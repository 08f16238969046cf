#!/usr/bin/env python3
"""Holds this program to what earlier releases wrote: their checkpoints resume, and their examples give the same
files, fields and results. `released.py --record FILE` stores the examples' results of the program in $ZZHEAT."""
import json
import re
import shutil
import sys
import tempfile
import unittest
from pathlib import Path

from running import ROOT, has_gmsh, zzheat

FORMATS = ROOT / "tests" / "formats"
needs_gmsh = unittest.skipUnless(has_gmsh(), "built without Gmsh")


def flattened(value, path=""):
    if not isinstance(value, dict):
        return {path: value}
    return {name: leaf for key, part in value.items() for name, leaf in flattened(part, f"{path}/{key}".lstrip("/")).items()}


def results_of(case):
    """The exit status, the summary, and the names in the other files."""
    with tempfile.TemporaryDirectory() as directory:
        status = zzheat(case, "--output", directory, timeout=600).returncode
        output = Path(directory)
        arrays = [name for file in output.glob("solution-00000.vtu") for name in re.findall(r'Name="(\w+)"', file.read_text())]
        return {"exit": status, "files": sorted(path.name for path in output.iterdir()), "arrays": arrays,
                "columns": {name: (output / name).read_text().split("\n")[0].split(",") for name in ("steps.csv", "probes.csv")},
                "summary": flattened(json.loads((output / "summary.json").read_text()))}


def keys():
    section, found = "", []
    for line in map(str.strip, zzheat("--defaults").stdout.splitlines()):
        if line.startswith("subsection") or line == "end":
            section = line.partition(" ")[2]
        elif line.startswith("set "):
            found.append(f"{section}/{line[4:].partition('=')[0].strip()}")
    return found


def record(path):
    examples = {case.stem: results_of(case) for case in sorted((ROOT / "prm").glob("*.prm"))}
    lines = ",\n".join(f"  {json.dumps(name)}: {json.dumps(results)}" for name, results in examples.items())
    Path(path).write_text(f'{{"keys": {json.dumps(keys())},\n "examples": {{\n{lines}}}}}\n')


class Released(unittest.TestCase):
    stored = json.loads((FORMATS / "1" / "results.json").read_text()) if "--record" not in sys.argv else {}

    def resume(self, name, effectivity):
        stored = FORMATS / "1" / name
        rows = (stored / "stopped" / "steps.csv").read_text()
        for ranks in (1, 3):
            with tempfile.TemporaryDirectory() as directory:
                output = Path(shutil.copytree(stored / "stopped", Path(directory) / "output"))
                process = zzheat(stored / "case.prm", "--output", output, "--set", "Resume computation=true",
                                 ranks=ranks, timeout=300)
                self.assertEqual(process.returncode, 0, process.stdout + process.stderr)
                self.assertIn(f"Resuming after step {len(rows.splitlines()) - 1},", process.stdout)
                summary, table = json.loads((output / "summary.json").read_text()), (output / "steps.csv").read_text()
            self.assertEqual((summary["warnings"], summary["restarts"], table.count("\n") - 1), ([], 0, summary["steps"]))
            self.assertTrue(table.startswith(rows))
            self.assertLess(summary["error"]["total"], summary["tolerance"])
            self.assertAlmostEqual(summary["effectivity"] / effectivity, 1, delta=0.25)
            self.assertLess(abs(summary["heat_balance"]["defect"]), 1e-10)

    def test_a_checkpoint_on_the_forest(self):
        self.resume("forest", 1.2)

    def test_a_checkpoint_on_split_tetrahedra(self):
        self.resume("tetrahedra", 1)

    def test_a_checkpoint_on_an_element_that_is_now_mended(self):
        self.resume("inverted", 31)

    def test_a_checkpoint_with_a_contact(self):
        self.resume("contact", results_of(FORMATS / "1" / "contact" / "case.prm")["summary"]["effectivity"])

    def test_a_checkpoint_in_the_maximum_norm(self):
        self.resume("maximum", 1.6)

    def test_a_nonlinear_checkpoint(self):
        self.resume("nonlinear", 1.3)

    @needs_gmsh
    def test_an_anisotropic_checkpoint(self):
        self.resume("anisotropic", 1.85)

    def test_every_key_is_still_there(self):
        self.assertLessEqual(set(self.stored["keys"]), set(keys()))

    def test_the_examples_give_the_same_files_fields_and_results(self):
        for name, old in self.stored["examples"].items():
            case = ROOT / "prm" / f"{name}.prm"
            if ".geo" in case.read_text() and not has_gmsh():
                continue
            with self.subTest(name):
                self.compare(old, results_of(case))

    def compare(self, old, new):
        self.assertEqual(new["exit"], old["exit"])
        for part in ("files", "arrays", "summary"):
            self.assertLessEqual(set(old[part]), set(new[part]))
        for table, columns in old["columns"].items():
            self.assertEqual(new["columns"][table][:len(columns)], columns)

        old, new = old["summary"], new["summary"]
        for field in ("format", "status", "time", "norm_name"):
            self.assertEqual(new[field], old[field])
        self.assertAlmostEqual(new["volume"] / old["volume"], 1, places=9)
        # Each run is within the tolerance of the truth, and so within twice that of the other.
        part = 2 * old["tolerance"] / old["norm"]
        self.assertAlmostEqual(new["norm"], old["norm"], delta=part * old["norm"])
        span = old["temperature/highest_ever"] - old["temperature/lowest_ever"]
        for before, now in zip([old["temperature/mean"], *old["probes"]], [new["temperature/mean"], *new["probes"]], strict=True):
            self.assertAlmostEqual(now, before, delta=part * span)


if __name__ == "__main__":
    if "--record" in sys.argv:
        record(sys.argv[-1])
    else:
        unittest.main()
