#!/usr/bin/env python3
"""Holds the other norms, the residual estimator and discontinuous elements to their tolerances."""
import argparse
import statistics
import sys

from running import ROOT, solve

VARIANTS = {
    "L2": {"Accuracy/Norm": "L2"},
    "final L2": {"Accuracy/Norm": "final L2"},
    "H1": {"Accuracy/Norm": "H1"},
    "maximum": {"Accuracy/Norm": "maximum"},
    "residual": {"Accuracy/Estimator": "residual"},
    "discontinuous": {"Space/Element": "discontinuous"},
}
CASES = ["gaussian", "thermal-wave", "contrast", "convection", "reentrant-steady", "insulated-decay", "tensor", "burst"]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES, help="names in suite/")
    parser.add_argument("--variants", nargs="+", choices=VARIANTS, default=list(VARIANTS))
    parser.add_argument("--tolerances", nargs="+", type=float, default=[1e-2, 1e-3])
    parser.add_argument("--ranks", type=int, default=2)
    arguments = parser.parse_args()

    print("| Variant | Runs | Largest error over tolerance | Median effectivity | Smallest | Largest |")
    print("|---|---|---|---|---|---|")
    faults = []
    for variant in arguments.variants:
        ratios, effectivities = [], []
        for case in arguments.cases:
            for tolerance in arguments.tolerances:
                run = solve(ROOT / "tests" / "suite" / f"{case}.prm",
                            {**VARIANTS[variant], "Accuracy/Relative tolerance": tolerance, "Output/Fields": "false"},
                            arguments.ranks, timeout=120)
                ratios.append(run["error"]["total"] / run["tolerance"])
                effectivities.append(run["effectivity"])
                if run["exit"] != 0 or ratios[-1] > 1 or effectivities[-1] > 30:
                    faults.append(f"{variant}, {case} at {tolerance:g}: {run['status']}, "
                                  f"{ratios[-1]:.2f} of the tolerance, effectivity {effectivities[-1]:.2f}")
        median = statistics.median(effectivities)
        print(f"| {variant} | {len(ratios)} | {max(ratios):.2f} | {median:.2f} | {min(effectivities):.2f} "
              f"| {max(effectivities):.2f} |", flush=True)
        if median > 5:
            faults.append(f"{variant}: the median effectivity shows wasted work")
    if faults:
        sys.exit("\n".join(faults))


if __name__ == "__main__":
    main()
