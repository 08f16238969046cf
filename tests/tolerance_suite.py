#!/usr/bin/env python3
"""Solves every case in suite/ with default settings, and holds its true error to the tolerance."""
import argparse
import statistics
import sys

from running import ROOT, has_gmsh, solve

TOLERANCES = [1e-1, 1e-2, 1e-3]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help="names in suite/; by default all")
    parser.add_argument("--quick", action="store_true", help="leave out each case's tightest tolerance")
    parser.add_argument("--simplices", action="store_true", help="cut the boxes into triangles or tetrahedra")
    parser.add_argument("--ranks", type=int, default=1)
    parser.add_argument("--work", action="store_true", help="print the work of each run too")
    arguments = parser.parse_args()

    print("| Case | " + " | ".join(f"{t:g}" for t in TOLERANCES) + " |\n|---|---|---|---|")
    ratios, effectivities, faults = [], [], []
    for case in sorted((ROOT / "tests" / "suite").glob("*.prm")):
        if arguments.cases and case.stem not in arguments.cases:
            continue
        if ".geo" in case.read_text() and not has_gmsh():
            print(f"| {case.stem} | needs Gmsh | | |")
            continue
        is_3d = case.stem == "spot" or case.stem.endswith("3d")
        entries = []
        for tolerance in TOLERANCES[:3 - is_3d - arguments.quick]:
            run = solve(case, {"Accuracy/Relative tolerance": tolerance, "Output/Fields": "false",
                               "Space/Cells": "simplices" if arguments.simplices else "automatic"},
                        arguments.ranks, timeout=120)
            ratios.append(run["error"]["total"] / run["tolerance"])
            effectivities.append(run["effectivity"])
            entries.append(f"{ratios[-1]:.2f} ({run['effectivity']:.2f})")
            if arguments.work:
                entries[-1] += (f" {run['steps']}/{run['solves']}/{run['mesh_changes']}/{run['restarts']}"
                                f" {run['unknowns']['max']} {run['seconds']['total']:.1f}s")
            if run["exit"] != 0 or ratios[-1] > 1 or run["effectivity"] > 10:
                faults.append(f"{case.stem} at {tolerance:g}: {run['status']}, {entries[-1]}")
        print(f"| {case.stem} | " + " | ".join(entries + [""] * (3 - len(entries))) + " |", flush=True)

    ratio, effectivity = statistics.median(ratios), statistics.median(effectivities)
    print(f"\n{len(ratios)} runs. True error over tolerance: median {ratio:.2f}, largest {max(ratios):.2f}. "
          f"Effectivity: median {effectivity:.2f}, from {min(effectivities):.2f} to {max(effectivities):.2f}.")
    if not arguments.cases and (ratio <= 1 / 3 or effectivity > 2):
        faults.append("the medians show wasted work")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
