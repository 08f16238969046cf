#!/usr/bin/env python3
"""Runs that are stopped, killed, damaged and resumed. ZZHEAT_KILLS sets the number of kills."""
import json
import math
import os
import random
import resource
import shutil
import signal
import tempfile
import time
import unittest
from pathlib import Path
from unittest import mock
from xml.etree import ElementTree

from running import ROOT, start, zzheat

BUMP = ROOT / "prm" / "moving-bump.prm"
RESUME = {"Resume computation": "true"}
AT_ONCE = {"Checkpoint/Wall time limit": 1e-6}  # stops after one step


class Checkpoints(unittest.TestCase):
    def setUp(self):
        directory = tempfile.TemporaryDirectory()
        self.addCleanup(directory.cleanup)
        self.scratch = Path(directory.name)
        self.output = self.scratch / "output"

    def flags(self, settings, case=BUMP):
        return [case, "--output", self.output, *[w for key, value in settings.items() for w in ("--set", f"{key}={value}")]]

    def run_case(self, settings, status=0, ranks=1, case=BUMP, **options):
        process = zzheat(*self.flags(settings, case), ranks=ranks, timeout=300, **options)
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return process.stdout + process.stderr

    def results(self):
        names = ["steps.csv", "probes.csv", *[path.name for path in self.output.glob("solution*")]]
        return {name: (self.output / name).read_bytes() for name in names}

    def summary(self):
        return json.loads((self.output / "summary.json").read_text())

    def rows(self):
        table = self.output / "steps.csv"
        return table.read_text().count("\n") - 1 if table.exists() else 0

    def wait_for_rows(self, process, rows):
        while self.rows() < rows and process.poll() is None:
            time.sleep(0.001)

    def fall_back(self):
        """Leaves the directory as a kill does, with tables that run past the checkpoint."""
        (self.output / "checkpoint.zz").unlink()

    def test_a_resumed_run_has_the_bits_of_an_unbroken_one(self):
        spot = {"Dimension": 3, "Geometry/Lower corner": "0, 0, 0", "Geometry/Upper corner": "1, 1, 1", "Space/Degree": 3,
                "Manufactured solution": "exp(-40*((x - t)^2 + y^2 + z^2))", "Accuracy/Relative tolerance": 0.01}
        for ranks, case, settings in [
            (1, BUMP, {"Output/Probes": "0.3, 0.3"}),
            (2, BUMP, {"Material/Conductivity": "2 + sin(9*t)", "Space/Degree": 2}),
            (2, BUMP, spot),
            (1, BUMP, {"Material/Conductivity": "1 + u^2", "Material/Capacity": "2 + u"}),
            (2, BUMP, {"Space/Strategy": "coarsen then refine", "Space/Degree": 1, "Time/Step control": "implicit",
                       "Accuracy/Time indicator": "dual norm", "Accuracy/Relative tolerance": 0.3}),
            (2, BUMP, {"Space/Element": "discontinuous", "Accuracy/Norm": "maximum"}),
            (2, BUMP, {"Space/Cells": "simplices", "Material/Conductivity": "1 + u^2"}),
            (1, BUMP, {**spot, "Space/Cells": "simplices", "Accuracy/Relative tolerance": 0.05}),
            (1, BUMP, {"Accuracy/Norm": "final L2", "Material/Conductivity": "0.01"}),
            (1, ROOT / "prm" / "allen-cahn.prm", {}),
            (1, BUMP, {"Space/Strategy": "implicit B", "Accuracy/Relative tolerance": 0.1}),
            (1, ROOT / "prm" / "nafems-t3.prm", {"Time/Breakpoints": 7}),
            (2, BUMP, {"Material/Velocity": "300; -100"}),
            (1, ROOT / "prm" / "heated-bed.prm", {"Time/End": 110, "Quantity sensor/Absolute tolerance": 2, "Boundary heater/Power": "relay*(80 - corner/2)"}),
        ]:
            with self.subTest(settings):
                self.run_case({**settings, "Checkpoint/Steps": 11}, ranks=ranks, case=case)
                unbroken, summary = self.results(), self.summary()
                self.fall_back()
                self.assertIn("Resuming after step", self.run_case({**settings, **RESUME}, ranks=ranks, case=case))
                self.assertEqual([name for name, data in self.results().items() if data != unbroken[name]], [])
                for name in ("estimate", "heat_balance", "unknowns", "temperature", "solves", "iterations"):
                    self.assertEqual(self.summary()[name], summary[name])

    def test_a_switch_keeps_its_period_across_resumes_on_other_ranks(self):
        bed, lump = ROOT / "prm" / "heated-bed.prm", {"Material/Conductivity": 1e7, "Quantity sensor/Absolute tolerance": 0.05}
        self.run_case({**lump, "Time/End": 300}, case=bed)
        self.run_case({**lump, **RESUME, "Time/End": 400, **AT_ONCE}, 4, ranks=2, case=bed)
        self.run_case({**lump, **RESUME, "Time/End": 400}, ranks=3, case=bed)
        trips, conductance = self.summary()["switches"]["relay"]["trips"], 15 * 0.11 * 0.116
        period = 2.4e6 * 0.11**2 * 0.003 / conductance * math.log(41 / 39 * (50 / conductance - 39) / (50 / conductance - 41))
        self.assertGreater(trips[-1], 400 - period)
        for earlier, later in zip(trips, trips[2:]):
            self.assertAlmostEqual(later - earlier, period, delta=1e-3 * period)

    def test_other_ranks_and_a_later_end_keep_the_error(self):
        self.run_case({})
        unbroken = self.summary()
        self.run_case(AT_ONCE, 4, ranks=3)
        self.assertEqual(self.summary()["status"], "stopped")
        self.run_case({**RESUME, "Checkpoint/Steps": 25}, ranks=2)
        self.fall_back()
        self.run_case(RESUME, ranks=3)
        self.assertAlmostEqual(self.summary()["error"]["total"] / unbroken["error"]["total"], 1, delta=0.02)

        self.run_case({**RESUME, "Time/End": 1.3 * unbroken["time"], "Output/Probes": "0.5, 0.5", "Output/Interval": 0.1})
        longer = self.summary()
        self.assertLess(longer["error"]["total"], longer["tolerance"])
        self.assertLess(abs(longer["heat_balance"]["defect"]), 1e-10)
        self.assertEqual(self.rows(), longer["steps"])
        times = [float(frame.get("timestep")) for frame in ElementTree.parse(self.output / "solution.pvd").iter("DataSet")]
        self.assertEqual(times, sorted(set(times)))
        self.assertEqual(times[-1], longer["time"])

    def test_fixed_steps_go_on_from_the_end_as_if_there_had_been_none(self):
        fixed = {"Space/Strategy": "fixed", "Time/Step control": "fixed", "Time/Initial step": 0.125}
        self.run_case({**fixed, "Time/End": 1})
        whole = self.summary()["error"]["total"]
        self.run_case({**fixed, "Time/End": 0.5})
        self.run_case({**fixed, **RESUME, "Time/End": 1})
        self.assertAlmostEqual(self.summary()["error"]["total"] / whole, 1, places=9)

    def test_kills_lose_no_row(self):
        settings = {"Checkpoint/Steps": 1, "Resume computation": "auto", "Accuracy/Relative tolerance": 0.003}
        self.run_case(settings)
        unbroken = self.results()
        shutil.rmtree(self.output)
        generator, torn = random.Random(7), 0
        for kill in range(int(os.environ.get("ZZHEAT_KILLS", 4))):
            with start(*self.flags(settings)) as process:
                self.wait_for_rows(process, self.rows() + generator.randint(1, 2))
                while kill % 2 == 0 and not (self.output / ".checkpoint.new").exists() and process.poll() is None:
                    pass
                time.sleep(kill % 2 * generator.uniform(0, 0.004))
                process.kill()
            self.assertIn(process.returncode, (0, -signal.SIGKILL))
            torn += (self.output / ".checkpoint.new").exists()
        self.run_case({**settings, **RESUME})
        self.assertEqual(self.results(), unbroken)
        print(f"{torn} kills fell in the middle of a checkpoint")

    def test_a_signal_stops_the_run_and_a_second_run_is_kept_out(self):
        for name in ("SIGTERM", "SIGUSR1"):
            shutil.rmtree(self.output, ignore_errors=True)
            long_run = {"Time/Maximum step": 1e-7, "Output/Fields": "false"}
            with start(*self.flags(long_run), ranks=1 if name == "SIGTERM" else 2) as process:
                self.wait_for_rows(process, 2)
                second = zzheat(*self.flags({}), timeout=300)
                process.send_signal(getattr(signal, name))
            self.assertEqual((second.returncode, "another run" in second.stderr), (2, True))
            self.assertEqual((process.returncode, self.summary()["messages"]), (4, [f"it got {name}"]))
            steps = self.summary()["steps"]
            self.run_case({**long_run, **RESUME, **AT_ONCE}, 4)
            self.assertEqual(self.rows(), steps + 1)

    def test_a_steady_run_keeps_its_last_solve_and_goes_on_from_that_mesh(self):
        case = ROOT / "prm" / "nafems-t4.prm"
        for settings in ({"Accuracy/Relative tolerance": 1e-3}, {"Accuracy/Probe tolerance": 1e-4}):
            self.run_case(settings, case=case)
            whole = self.summary()
            self.run_case({**settings, **AT_ONCE}, 4, case=case)
            draft = self.summary()
            self.assertGreater(draft["estimate"]["total"], draft["tolerance"] * 0.8)
            self.assertAlmostEqual(draft["probes"][0], whole["probes"][0], delta=0.5)
            self.assertEqual(len(list(self.output.glob("solution*.vtu"))), 1)
            self.assertIn("Resuming on the last mesh", self.run_case({**settings, **RESUME}, ranks=3, case=case))
            resumed = self.summary()
            self.assertLessEqual(resumed["estimate"]["total"], resumed["tolerance"])
            self.assertAlmostEqual(resumed["probes"][0], whole["probes"][0], delta=0.005)
            self.assertEqual((self.rows(), len(list(self.output.glob("solution*.vtu")))), (1, 1))

    def test_pulses_go_on_with_the_modes_of_the_earlier_ones(self):
        case = self.scratch / "pulses.prm"
        case.write_text("subsection Boundary left\nset Heat flux = mod(t, 0.2) < 0.1\nend\n")
        settings = {"Accuracy/Probe tolerance": 1e-3, "Output/Probes": "0, 0.5", "Checkpoint/Steps": 23}
        self.run_case(settings, case=case)
        whole, solves = (self.output / "quantities.csv").read_bytes(), self.summary()["solves"]
        self.fall_back()
        self.run_case({**settings, **RESUME}, case=case)
        self.assertEqual(((self.output / "quantities.csv").read_bytes(), self.summary()["solves"]), (whole, solves))

    def test_damage_falls_back_and_is_never_used(self):
        self.run_case({"Checkpoint/Steps": 20})
        unbroken, newest = self.results(), self.output / "checkpoint.zz"
        for place in (0.0001, 0.3, 0.999, None):
            data = bytearray(newest.read_bytes())
            if place:
                data[int(place * len(data))] ^= 4
            newest.write_bytes(data if place else data[:-100])
            self.assertIn("checkpoint.zz is damaged", self.run_case(RESUME))
            self.assertEqual(self.results(), unbroken)
        for path in (newest, self.output / "checkpoint-previous.zz"):
            path.write_bytes(b"")
        self.assertIn("is damaged", self.run_case({"Resume computation": "auto"}, 2))
        self.assertEqual(self.results(), unbroken)

    def test_what_cannot_change_is_refused_by_name(self):
        self.assertIn("no checkpoint", self.run_case(RESUME, 2))
        self.assertFalse(self.output.exists())
        self.run_case({})
        before = {path.name: path.read_bytes() for path in self.output.iterdir()}
        for key, value in [("Geometry/Subdivisions", "3, 1"), ("Space/Degree", 2), ("Time/Scheme", "backward Euler"),
                           ("Time/End", 0.01), ("Material/Conductivity", 3)]:
            self.assertIn(key, self.run_case({**RESUME, key: value}, 2))
        self.assertEqual({path.name: path.read_bytes() for path in self.output.iterdir()}, before)
        degree = self.summary()["degree"]
        self.run_case({**RESUME, "Time/End": 1.1, "Accuracy/Relative tolerance": 0.5})
        self.assertEqual(self.summary()["degree"], degree)

    def test_a_fresh_run_moves_only_its_own_files_aside(self):
        self.output.mkdir()
        (self.output / "steps.csv").write_text("mine")
        self.assertIn("zzheat did not write this file", self.run_case({}, 2))
        (self.output / "steps.csv").rename(self.output / "solution-notes.vtu")
        self.run_case({})
        first = self.results()
        self.run_case({"Output/Fields": "false"})
        self.assertEqual(sorted(self.results()), ["probes.csv", "solution-notes.vtu", "steps.csv"])
        del first["solution-notes.vtu"]
        self.assertEqual({name: (self.output / "previous-1" / name).read_bytes() for name in first}, first)

    def test_deleted_frames_do_not_hide_the_later_ones(self):
        self.run_case({"Checkpoint/Steps": 25})
        (self.output / "solution-00010.vtu").rename(self.output / "solution-00012.vtu")
        (self.output / "solution-00000.vtu").unlink()
        (self.output / "solution-7.vtu").write_text("mine")
        self.fall_back()
        self.run_case({**RESUME, "Output/Probes": "0.5, 0.5"})
        self.assertFalse((self.output / "solution-00012.vtu").exists())
        self.run_case({"Output/Fields": "false"})
        self.assertEqual([path.name for path in self.output.glob("*-*[0-9].*")], ["solution-7.vtu"])
        self.assertEqual(len(list(self.output.glob("previous-1/*-*[0-9].*"))), 11)  # ten frames, and the old probes

    def test_a_stopped_study_goes_on_as_the_log_says(self):
        study = [*self.flags({"Space/Degree": 1, "Output/Fields": "false"}), "--study", 2]
        self.assertEqual(zzheat(*study).returncode, 0)
        unbroken = self.results()
        shutil.rmtree(self.output)
        stopped = zzheat(*study, "--set", "Checkpoint/Wall time limit=1e-6")
        self.assertEqual(stopped.returncode, 4)
        advice = stopped.stdout.split("To go on, add --set '")[1].split("'")[0]
        self.assertEqual(zzheat(*study, "--set", advice).returncode, 0)
        self.assertEqual(self.results(), unbroken)

    def test_lone_processes_share_no_temporary_folder(self):
        (self.scratch / "file").touch()
        with mock.patch.dict(os.environ, TMPDIR=str(self.scratch / "file")):
            self.run_case(AT_ONCE, 4)

    def test_a_full_disk_is_a_message_and_spares_the_last_checkpoint(self):
        settings = {"Output/Fields": "false", "Space/Initial refinement": 5}
        self.run_case({**settings, **AT_ONCE}, 4)
        saved = (self.output / "checkpoint.zz").read_bytes()
        message = self.run_case({**settings, **RESUME, **AT_ONCE}, 1,
                                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (len(saved) // 8,) * 2))
        self.assertIn("cannot write", message)
        self.assertEqual((self.output / "checkpoint.zz").read_bytes(), saved)
        self.run_case({**settings, **RESUME})
        self.assertEqual(self.rows(), self.summary()["steps"])


if __name__ == "__main__":
    unittest.main()
