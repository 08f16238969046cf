#!/usr/bin/env python3
"""The program as its users meet it: flags, exit statuses, files, and several ranks."""
import base64
import json
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path
from xml.etree import ElementTree

from running import ROOT, command, has_gmsh, solve, zzheat

GAUSSIAN = ROOT / "prm" / "gaussian.prm"


def arrays_of(grid):
    """The data arrays of a VTU file, by name."""
    arrays = {}
    for array in grid.iter("DataArray"):
        data = base64.b64decode(array.text, validate=True)
        assert struct.unpack("<Q", data[:8]) == (len(data) - 8,)
        code = {"Float32": "f", "Float64": "d", "Int32": "i", "UInt8": "B"}[array.get("type")]
        arrays[array.get("Name")] = memoryview(data[8:]).cast(code)
    return arrays


class CommandLine(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.directory = Path(directory.name)

    def run_case(self, text, *flags, ranks=1):
        (self.directory / "case.prm").write_text(text)
        return zzheat("case.prm", *flags, ranks=ranks, cwd=self.directory, timeout=300)

    def test_points_far_from_the_origin_keep_their_places(self):
        self.run_case("set Initial temperature = 1", "--set", "Geometry/Lower corner=500000, 5400000",
                      "--set", "Geometry/Upper corner=500004, 5400004", "--set", "Space/Degree=2", ranks=2)
        points = arrays_of(ElementTree.parse(self.directory / "output" / "case" / "solution-00000.vtu"))["points"]
        self.assertEqual({round(y - 5400000, 6) for y in points[1::3]}, {i / 2 for i in range(9)})

    def test_the_keys_as_used_resume_without_a_warning(self):
        self.run_case("set Dimension = 1\nsubsection Boundary left\nset Heat flux = 1\nend", "--output", "out")
        process = zzheat("out/parameters.prm", "--output", "out", "--set", "Resume computation=true", "--set", "Time/End=2",
                         cwd=self.directory, timeout=300)
        self.assertEqual(process.returncode, 0)
        self.assertNotIn("Warning", process.stdout)

    @unittest.skipUnless(has_gmsh(), "built without Gmsh")
    def test_meshing_shows_progress_and_can_be_stopped(self):
        (self.directory / "fine.geo").write_text('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 1, 1, 1}; Mesh.MeshSizeMax = 0.004;\n')
        (self.directory / "case.prm").write_text("set Dimension = 3\nsubsection Geometry\nset Shape = file\nset File = fine.geo\nend")
        with subprocess.Popen(**command(["case.prm"], 1), cwd=self.directory, stderr=subprocess.PIPE, text=True) as process:
            progress = process.stderr.readline()
            process.terminate()
            self.assertIn("Gmsh has worked on fine.geo", progress)
            self.assertIn("stopped by SIGTERM before Gmsh had made the mesh", process.stderr.read())
        self.assertEqual(process.returncode, 4)

    def test_the_informative_flags(self):
        for flag, words in [("--help", "--set"), ("--version", "vector width"), ("--defaults", "set Breakpoints")]:
            process = zzheat(flag)
            self.assertEqual(process.returncode, 0)
            self.assertIn(words, process.stdout)
        self.assertEqual(zzheat("--no-such-flag").returncode, 2)

    def test_bad_input_gets_one_message_on_two_ranks(self):
        for text, words in [
            ("set Dimensoin = 2", "case.prm:1: unknown key 'Dimensoin'"),
            ("subsection Boundary rihgt\nend", "did you mean 'right'?"),
            ("set Initial temperature = xx", "unknown variable 'xx'"),
            ("subsection Geometry\nset Shape = file\nset File = gone.msh\nend", "gone.msh: cannot open"),
            ("subsection Material\nset Conductivity = x + y - 0.01\nend", "case.prm:2: Conductivity"),
        ]:
            process = self.run_case(text, ranks=2)
            self.assertEqual(process.returncode, 2)
            self.assertEqual((process.stdout + process.stderr).count(words), 1, process.stderr)
            self.assertFalse((self.directory / "output").exists())

    def test_a_missed_tolerance_and_a_failure_leave_a_summary(self):
        summary = self.directory / "output" / "case" / "summary.json"
        process = self.run_case(GAUSSIAN.read_text(), "--set", "Space/Maximum level=1", ranks=2)
        self.assertEqual((process.returncode, json.loads(summary.read_text())["status"]), (3, "tolerance missed"))
        (summary.parent / "steps.csv").unlink()
        (summary.parent / "steps.csv").mkdir()
        process = self.run_case(GAUSSIAN.read_text(), "--set", "Space/Maximum level=1", "--set", "Time/End=2",
                                "--set", "Resume computation=true", ranks=2)
        self.assertEqual((process.returncode, json.loads(summary.read_text())["status"]), (1, "failed"))

    def test_the_series_holds_the_solution_with_more_ranks_than_cells(self):
        settings = ["Space/Strategy=fixed", "Space/Initial refinement=0", "Geometry/Subdivisions=2, 1",
                    "Output/Interval=0.25", "Output/Probes=0.5, 1; 0, 0", "Material/Conductivity=2",
                    'Boundary <b>"\\/Region=x < 1e-9', 'Boundary <b>"\\/Heat flux=0']
        process = self.run_case("set Manufactured solution = t * (x^2 + y)",
                                *[word for setting in settings for word in ("--set", setting)], ranks=3)
        self.assertEqual(process.returncode, 0, process.stderr)
        output = self.directory / "output" / "case"
        self.assertIn('<b>"\\', json.loads((output / "summary.json").read_text())["heat_flow"])
        frames = list(ElementTree.parse(output / "solution.pvd").iter("DataSet"))
        self.assertEqual([float(frame.get("timestep")) for frame in frames], [0, 0.25, 0.5, 0.75, 1])
        arrays = arrays_of(ElementTree.parse(output / frames[1].get("file")))
        self.assertEqual(len(set(arrays["rank"])), 2)
        self.assertEqual(set(arrays["connectivity"]), set(range(len(arrays["temperature"]))))
        self.assertEqual(list(arrays["offsets"]), list(range(4, len(arrays["connectivity"]) + 1, 4)))
        for i, temperature in enumerate(arrays["temperature"]):
            x, y, _ = arrays["points"][3 * i:3 * i + 3]
            self.assertAlmostEqual(temperature, (x * x + y) / 4, places=6)
            self.assertAlmostEqual(arrays["heat_flux"][3 * i], -x, places=5)
        rows = (output / "probes.csv").read_text().splitlines()
        self.assertEqual(rows[0], "time,probe_1,probe_2")
        self.assertEqual(len(rows), len((output / "steps.csv").read_text().splitlines()) + 1)
        self.assertAlmostEqual(float(rows[-1].split(",")[1]), 1.25)

    def test_the_ranks_do_not_change_an_estimate(self):
        for degree in (1, 2, 3, 4):
            settings = {"Manufactured solution": "sin(2*x) * cos(3*y)", "Time/Steady state": "true",
                        "Material/Conductivity": "3; 1; 1; 2", "Space/Degree": degree,
                        "Accuracy/Relative tolerance": 0.1 ** degree}
            one, three = (solve(GAUSSIAN, settings, ranks) for ranks in (1, 3))
            self.assertEqual(one["unknowns"], three["unknowns"])
            self.assertAlmostEqual(three["estimate"]["total"] / one["estimate"]["total"], 1, places=3)

    def test_the_ranks_do_not_change_the_papers_algorithm(self):
        for control in ("explicit", "implicit"):
            settings = {"Space/Degree": 1, "Space/Strategy": "coarsen then refine", "Time/Scheme": "backward Euler",
                        "Time/Step control": control, "Accuracy/Absolute tolerance": 0.0625}
            one, two = (solve(GAUSSIAN, settings, ranks)["error"]["gradient"] for ranks in (1, 2))
            self.assertAlmostEqual(two / one, 1, delta=0.05)


if __name__ == "__main__":
    unittest.main()
