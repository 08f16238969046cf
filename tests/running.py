"""Runs zzheat for the scripts beside this file."""
import csv
import json
import os
import subprocess
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("ZZHEAT", ROOT / "build" / "zzheat"))
OPEN_MPI = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
}


def command(arguments, ranks):
    launcher = [os.environ.get("MPIEXEC", "mpirun"), "-n", str(ranks)] if ranks > 1 else []
    return {"args": [*launcher, PROGRAM, *map(str, arguments)], "stdin": subprocess.DEVNULL,
            "env": {**OPEN_MPI, **os.environ}}


def zzheat(*arguments, ranks=1, **options):
    """The finished process, with its output as text."""
    return subprocess.run(**command(arguments, ranks), capture_output=True, text=True, errors="replace",
                          check=False, **options)


def has_gmsh():
    return "Gmsh not built in" not in zzheat("--version").stdout


def start(*arguments, ranks=1):
    """The running process."""
    return subprocess.Popen(**command(arguments, ranks), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def solve(case, settings, ranks=1, timeout=None):
    """The summary of a run, with the columns of its steps, its exit status and the seconds of the whole process."""
    overrides = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    with tempfile.TemporaryDirectory() as directory:
        start = time.perf_counter()
        process = zzheat(case, "--output", directory, *overrides, ranks=ranks, timeout=timeout)
        seconds = time.perf_counter() - start
        if process.returncode not in (0, 3):
            raise RuntimeError(f"{case} failed:\n{process.stdout}{process.stderr}")
        summary = json.loads((Path(directory) / "summary.json").read_text())
        with open(Path(directory) / "steps.csv", newline="") as steps:
            table = {name: list(map(float, values)) for name, *values in zip(*csv.reader(steps))}
    return {**summary, "table": table, "exit": process.returncode, "wall": seconds}
