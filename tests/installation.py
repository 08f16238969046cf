#!/usr/bin/env python3
"""installation.py CMAKE BUILD: installs into a scratch prefix, and uses only what is there."""
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

from running import OPEN_MPI, ROOT

CMAKE, BUILD = sys.argv[1:3]


def contents(directory):
    files = (path.relative_to(directory) for path in directory.rglob("*") if path.is_file())
    return {name: (directory / name).read_bytes() for name in files if "output" not in name.parts}


class Installation(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.scratch = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.scratch)
        # The user's own manifest, which lists what to remove, must outlive this test.
        manifest = Path(BUILD) / "install_manifest.txt"
        if manifest.exists():
            cls.addClassCleanup(manifest.write_bytes, manifest.read_bytes())
        subprocess.run([CMAKE, "--install", BUILD, "--prefix", "/prefix"], check=True, stdout=subprocess.DEVNULL,
                       env={**os.environ, "DESTDIR": str(cls.scratch)})
        cls.prefix = cls.scratch / "prefix"
        cls.shared = cls.prefix / "share" / "zzheat"
        cls.case = cls.shared / "prm" / "nafems-t4.prm"

    def output_of(self, *command, status=0, **variables):
        path = os.pathsep.join([str(self.scratch), str(self.prefix / "bin"), os.environ["PATH"]])
        process = subprocess.run(command, cwd=self.scratch, capture_output=True, text=True, check=False, timeout=300,
                                 stdin=subprocess.DEVNULL,
                                 env={**OPEN_MPI, **os.environ, "PATH": path, "ZZHEAT": "zzheat", **variables})
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return process.stdout

    def stand_in(self, name, text):
        (self.scratch / name).write_text(f"#!/bin/sh\n{text}\n")
        (self.scratch / name).chmod(0o755)

    def test_an_example_runs_in_another_directory(self):
        self.assertEqual(contents(self.shared / "prm"), contents(ROOT / "prm"))
        self.output_of("zzheat", self.case)
        summary = json.loads((self.scratch / "output" / "nafems-t4" / "summary.json").read_text())
        self.assertAlmostEqual(summary["probes"][0], 18.25, delta=0.05)  # NAFEMS's value

    def test_the_manual_page_has_every_flag(self):
        page = (self.prefix / "share" / "man" / "man1" / "zzheat.1").read_text().replace("\\-", "-")
        flags = re.compile(r"--[a-z][a-z-]+")
        self.assertEqual(set(flags.findall(page)), set(flags.findall(self.output_of("zzheat", "--help"))))

    def test_the_job_scripts_pass_on_the_time_left_and_slurms_requeues(self):
        self.stand_in("launch", 'echo "$@"; exit $STATUS')
        self.stand_in("scontrol", 'echo scontrol "$@"')
        self.stand_in("squeue", 'echo "$LEFT"')
        self.stand_in("qstat", 'echo "    Resource_List.walltime = 48:09:08"')
        for left, limit, status in [("1-08:09:08", 115628, 4), ("2:00:00", 7080, 0), ("1:40", 90, 1), ("UNLIMITED", 0, 4)]:
            text = self.output_of(self.shared / "cluster" / "slurm.sh", "a.prm", status=status, STATUS=str(status),
                                  LEFT=left, SLURM_JOB_ID="7", ZZHEAT_LAUNCHER="launch")
            self.assertEqual(re.findall(r"Wall time limit=(\d+)", text), [str(limit)] if limit else [])
            self.assertEqual("scontrol requeue 7" in text, status == 4)
        text = self.output_of(self.shared / "cluster" / "pbs.sh", status=4, STATUS="4", CASE="a.prm", PBS_JOBID="7",
                              PBS_O_WORKDIR=".", ZZHEAT_LAUNCHER="launch")
        self.assertAlmostEqual(int(re.search(r"Wall time limit=(\d+)", text)[1]), 173228, delta=60)

    def test_the_scaling_script_refines_with_the_ranks(self):
        text = self.output_of(sys.executable, self.shared / "cluster" / "scaling.py", self.shared / "prm" / "rod-steady.prm",
                              "--ranks", "1", "2", "--weak", "3", "--set", "Space/Strategy=fixed", "--set", "Space/Degree=2",
                              "--set", "Geometry/Subdivisions=1", ZZHEAT_LAUNCHER=os.environ.get("MPIEXEC", "mpirun"))
        self.assertEqual([line.split(",")[:2] for line in text.splitlines()[1:]], [["1", "17"], ["2", "33"]])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
