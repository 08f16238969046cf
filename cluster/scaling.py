#!/usr/bin/env python3
"""Runs a case on several numbers of ranks, and prints how it scales. Start it inside one job:

    sbatch --ntasks=512 --time=1:00:00 cluster/scaling.py case.prm --ranks 8 64 512 --weak 2

ZZHEAT is the program [zzheat]. ZZHEAT_LAUNCHER starts the ranks, given -n [srun in a Slurm job,
else mpiexec]. Other flags go to zzheat.
"""
import argparse
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path


def solve(case, ranks, directory, flags):
    launcher = os.environ.get("ZZHEAT_LAUNCHER", "srun" if "SLURM_JOB_ID" in os.environ else "mpiexec")
    command = [*shlex.split(launcher), "-n", str(ranks), os.environ.get("ZZHEAT", "zzheat"), case,
               "--output", str(directory), "--set", "Resume computation=false", *flags]
    try:
        status = subprocess.call(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    except OSError as error:
        sys.exit(f"cannot start {command[0]}: {error.strerror}")
    if status not in (0, 3):
        sys.exit(f"the run on {ranks} ranks ended with status {status}; see {directory / 'log.txt'}")
    return json.loads((directory / "summary.json").read_text())


def main():
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("case")
    parser.add_argument("--ranks", type=int, nargs="+", required=True)
    parser.add_argument("--weak", type=int, metavar="LEVEL",
                        help="the Initial refinement of the first run; each later one has one more")
    parser.add_argument("--output", type=Path, default=Path("output/scaling"))
    arguments, flags = parser.parse_known_args()

    print("ranks,unknowns,steps,iterations,seconds,mesh,solve,estimate,output,peak_memory_mb,efficiency")
    first_cost = None
    for run, ranks in enumerate(arguments.ranks):
        level = [] if arguments.weak is None else ["--set", f"Space/Initial refinement={arguments.weak + run}"]
        summary = solve(arguments.case, ranks, arguments.output / f"ranks-{ranks}", flags + level)
        seconds = [summary["seconds"][part] for part in ("total", "mesh", "solve", "estimate", "output")]
        cost = seconds[0] * ranks / summary["unknowns"]["sum"]  # of one unknown in one step
        first_cost = first_cost or cost
        print(ranks, summary["unknowns"]["max"], summary["steps"], summary["iterations"],
              *(f"{part:.2f}" for part in seconds), round(summary["peak_memory_mb"]),
              f"{first_cost / cost:.2f}", sep=",", flush=True)


if __name__ == "__main__":
    main()
