#!/usr/bin/env python3
"""Measures what decides how far zzheat scales: memory, work and messages. Name any of the parts.

`messages` needs the library that the target mpi_counts builds; `large` needs 7 GB of memory
and 28 GB of disk.
"""
import collections
import math
import os
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
from running import PROGRAM, ROOT, solve  # noqa: E402

CUBE = HERE / "cube.prm"
TWO_FRAMES = {"Output/Interval": 0.04}
RANKS = (1, 4, 16)
KINDS = ("reduction", "message", "table", "all-to-all")


def large():
    run = solve(CUBE, {"Space/Initial refinement": 4})
    unknowns = run["unknowns"]["max"]
    print(f"{unknowns} unknowns, {run['peak_memory_mb'] * 2**20 / unknowns:.0f} bytes for each")


def memory():
    short = {"Time/End": 0.02, **TWO_FRAMES}
    for ranks in RANKS:
        empty = solve(CUBE, {**short, "Geometry/Subdivisions": "1, 1, 1", "Space/Initial refinement": 2}, ranks)
        run = solve(CUBE, short, ranks)
        beyond = run["peak_memory_mb"] - empty["peak_memory_mb"]
        print(f"{ranks} ranks: {empty['peak_memory_mb']:.0f} MB empty, {beyond:.0f} MB beyond that, "
              f"{beyond * ranks:.0f} MB times the ranks; {run['iterations']} iterations", flush=True)


def work():
    for ranks in RANKS:
        run = solve(ROOT / "prm" / "spot.prm", {"Output/Fields": "false", "Output/Measure error": "false"}, ranks)
        print(f"{ranks} ranks:", *(f"{run[key]} {key}," for key in ("steps", "solves", "iterations", "mesh_changes")),
              run["unknowns"]["sum"], "unknowns over the steps", flush=True)


def counts(case, settings, ranks):
    """The calls of a run, by kind, on the rank that makes the most of each; and its iterations."""
    with tempfile.TemporaryDirectory() as directory:
        os.environ.update(LD_PRELOAD=str(PROGRAM.parent / "tests" / "libmpi_counts.so"), MPI_COUNTS=f"{directory}/rank")
        run = solve(case, settings, ranks)
        del os.environ["LD_PRELOAD"], os.environ["MPI_COUNTS"]
        most = collections.Counter({key: run[key] for key in ("iterations", "mesh_changes")})
        for rank in range(ranks):
            for kind, calls, _ in map(str.split, Path(f"{directory}/rank.{rank}").read_text().splitlines()):
                most[kind] = max(most[kind], int(calls))
    return most


def messages(ranks=4):
    """The differences between runs, so that the start and the end cancel."""
    def show(name, more, less, times):
        print(f"{name}:", *(f"{(more[kind] - less[kind]) / times:.1f} {kind}" for kind in (*KINDS, "iterations")),
              sep="  ", flush=True)

    small = {"Space/Initial refinement": 1, "Output/Fields": "false"}
    for name, step in (("without multigrid", 1e-4), ("with multigrid", 0.01)):
        less, more = (counts(CUBE, {**small, "Time/Initial step": step, "Time/End": n * step}, ranks) for n in (4, 8))
        show(f"a step {name}", more, less, 4)
    show("a frame", counts(CUBE, {**small, "Output/Fields": "true"}, ranks), less, 11)
    show("a checkpoint", counts(CUBE, {**small, "Checkpoint/Steps": 1}, ranks), less, 3)
    run = counts(ROOT / "prm" / "moving-bump.prm", {"Output/Fields": "false"}, ranks)
    print("an adaptive run:", dict(run))


def model():
    """No measurement: doc/cluster.md explains the terms."""
    def seconds(unknowns, ranks):
        own, latency = unknowns / ranks, 2e-6
        levels = 1 + math.ceil(math.log(unknowns / 8 / 300, 27))
        reductions = (70 + 70 * levels) * 2 * latency * math.log2(ranks)
        exchanges = (115 + 105 * levels) * 26 * latency + 115 * 6 * own ** (2 / 3) * 8 / 1e9
        return 1.5e-6 * own, reductions + exchanges

    print("ranks: seconds for a step (efficiency), with 1e6 and 1e5 unknowns a rank, and 1e8 and 1e9 in all")
    for ranks in (100, 1000, 10000):
        parts = [seconds(unknowns, ranks) for unknowns in (1e6 * ranks, 1e5 * ranks, 1e8, 1e9)]
        print(f"{ranks:,}", *(f"{own + talk:.2f} ({own / (own + talk):.0%})" for own, talk in parts), sep=" | ")


def main():
    parts = {part.__name__: part for part in (large, memory, work, messages, model)}
    if not set(sys.argv[1:]) <= set(parts):
        sys.exit(__doc__ + "The parts are " + ", ".join(parts))
    os.environ.update(OMPI_MCA_mpi_yield_when_idle="1", OMPI_MCA_hwloc_base_binding_policy="none")
    for name in sys.argv[1:] or parts:
        print(f"== {name}", flush=True)
        parts[name]()


if __name__ == "__main__":
    main()
