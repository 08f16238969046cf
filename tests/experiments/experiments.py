"""Reruns the experiments of the papers that zzheat implements. Start it through ./run."""
import argparse
import os
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from running import ROOT, solve  # noqa: E402

EULER = {"Space/Degree": 1, "Time/Scheme": "backward Euler"}
PAPER = {**EULER, "Accuracy/Time indicator": "dual norm"}
ADAPTIVE = {**PAPER, "Space/Strategy": "coarsen then refine"}


def run(name, settings):
    return solve(ROOT / "prm" / f"{name}.prm", {"Output/Fields": "false", **settings})


def run_all(jobs):
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(lambda job: run(*job), jobs))


def uniform(level, step):
    return {"Space/Strategy": "fixed", "Space/Initial refinement": level,
            "Time/Step control": "fixed", "Time/Initial step": step}


def table(header, rows):
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(f"{x:,}" if isinstance(x, int) else f"{x:.3g}" if isinstance(x, float) else x
                                for x in row) + " |")
    print(flush=True)


def accumulated(result, indicator):
    steps = result["table"]
    return np.sqrt(np.cumsum(np.square(steps[indicator]) * steps["step_size"]))


def order(coarse, fine):
    return float(np.log2(coarse / fine))


def convergence(directory):
    """Lakkis and Pryer's Figures 1 to 4: uniform runs of the gaussian case with steps c h^k."""
    rows = []
    for degree, levels in [(1, (3, 4, 5)), (2, (2, 3, 4)), (3, (2, 3, 4)), (4, (2, 3, 4))]:
        figure = Figure(figsize=(12, 5.5), layout="constrained")
        for panels, k in zip(figure.subplots(2, 4), (degree, degree + 1)):
            c = max(0.1, 1e-4 * 2 ** (k * (levels[-1] - 1)))  # at most 10,000 steps
            runs = run_all([("gaussian", {**PAPER, "Space/Degree": degree,
                                          **uniform(level, c * 2.0 ** (k - k * level))}) for level in levels])
            ends = []
            for level, result in zip(levels, runs):
                space, time = (accumulated(result, f"{part}_indicator") for part in ("space", "time"))
                error = np.array(result["table"]["gradient_error"])
                curves = [space, time, error, np.hypot(space, time) / error]
                ends.append([float(curve[-1]) for curve in curves])
                for axes, curve in zip(panels, curves):
                    axes.plot(result["table"]["time"], curve, label=f"h = 1/{2 ** (level - 1)}")
            for axes, title in zip(panels, ["space indicator E", "time indicator Θ", "true error"]):
                axes.set(title=f"{title}, τ = {c:.2g} h^{k}", yscale="log", xlabel="t", ylim=(1e-2 * min(ends[-1]), None))
            panels[3].set(title="effectivity", xlabel="t", ylim=(0, 2 * max(1, ends[-1][3])))
            panels[0].legend()
            rows.append([degree, f"{c:.2g} h^{k}", *map(order, ends[-2][:3], ends[-1][:3]), ends[-1][3]])
        figure.savefig(directory / f"figure-{degree}.png", dpi=80)
    table(["Degree", "Step", "Order of E", "of Θ", "of the error", "Effectivity"], rows)


def sharpness(_):
    """The space indicator alone, on finer meshes and with steps whose error is negligible."""
    rows = []
    for degree in (1, 2, 3, 4):
        runs = run_all([("gaussian", {"Space/Strategy": "fixed", "Space/Degree": degree, "Space/Initial refinement": level,
                                      "Accuracy/Relative tolerance": 0.02 ** degree}) for level in (4, 5, 6)])
        rows.append([degree, order(*(r["estimate"]["space"] for r in runs[1:])),
                     order(*(r["error"]["total"] for r in runs[1:])), *[r["effectivity"] for r in runs]])
    table(["Degree", "Order of E", "of the error", "Effectivity at h = 1/8", "1/16", "1/32"], rows)


def indicators(directory):
    """Their Figure 5: the two time indicators, with steps of 0.1 h."""
    figure = Figure(figsize=(8, 3), layout="constrained")
    rows = []
    for axes, kind in zip(figure.subplots(1, 2, sharey=True), ["dual norm", "energy norm"]):
        runs = run_all([("gaussian", {**PAPER, "Accuracy/Time indicator": kind, **uniform(level, 0.2 / 2 ** level)})
                        for level in (4, 5, 6, 7)])
        curves = [accumulated(result, "time_indicator") for result in runs]
        for result, curve in zip(runs, curves):
            axes.semilogy(result["table"]["time"], curve, label=f"{result['cells']['max']} cells")
        axes.set(title=kind, xlabel="t")
        rows.append([kind, float(curves[-1][-1]), order(curves[-2][-1], curves[-1][-1])])
    axes.legend()
    figure.savefig(directory / "figure-5.png", dpi=80)
    table(["Indicator", "Θ at h = 1/64", "Order"], rows)


PUBLISHED = [  # table, case, control, then each tolerance with its fewest summed unknowns
    (1, "gaussian", "explicit", {0.573: 22240, 0.295: 38630, 0.149: 76452, 0.0625: 191650}),
    (2, "corner", "explicit", {0.296: 11430, 0.21: 16140, 0.104: 22597, 0.03125: 449568}),
    (3, "oscillating", "implicit", {1.0: 127610, 0.569: 204376, 0.295: 471542, 0.149: 940138}),
    (4, "oscillating", "explicit", {1.0: 127004, 0.569: 194311, 0.295: 395876, 0.149: 2079081}),
]


def tables(_):
    """Their Tables 1 to 4."""
    rows = []
    for number, name, control, entries in PUBLISHED:
        for tolerance, published in entries.items():
            absolute = {"Accuracy/Absolute tolerance": tolerance}
            *ours, default = run_all([(name, {**ADAPTIVE, **absolute, "Time/Step control": control,
                                              "Space/Marking threshold": xi}) for xi in (0.65, 0.7, 0.75)]
                                     + [(name, absolute)])
            rows.append([f"{number}: {name}, {control}", f"{tolerance:g}", published,
                         *[result["unknowns"]["sum"] for result in ours],
                         max(result["error"]["gradient"] for result in ours), default["unknowns"]["sum"]])
    table(["Table", "Tolerance", "Published", "ξ = 0.65", "0.7", "0.75", "Largest true error", "Defaults"], rows)


def triangles(_):
    """Their gaussian case as they ran it: on triangles, with nodal averaging and interpolation."""
    theirs = {"Space/Cells": "simplices", "Accuracy/Estimator": "averaging", "Space/Transfer": "interpolation"}
    rows = []
    for k in (1, 2):
        runs = run_all([("gaussian", {**PAPER, **theirs, **uniform(level, 0.1 * 2.0 ** (k - k * level))}) for level in (4, 5)])
        ends = [[float(accumulated(r, "space_indicator")[-1]), float(accumulated(r, "time_indicator")[-1]),
                 r["error"]["gradient"]] for r in runs]
        rows.append([f"0.1 h^{k}", *map(order, *ends), float(np.hypot(*ends[1][:2]) / ends[1][2])])
    table(["Step", "Order of E", "of Θ", "of the error", "Effectivity"], rows)
    _, name, control, entries = PUBLISHED[0]
    runs = run_all([(name, {**ADAPTIVE, **theirs, "Accuracy/Absolute tolerance": tolerance, "Time/Step control": control,
                            "Space/Marking threshold": 0.7}) for tolerance in entries])
    table(["Tolerance", "Published", "Ours", "True error"],
          [[f"{tolerance:g}", published, r["unknowns"]["sum"], r["error"]["gradient"]]
           for (tolerance, published), r in zip(entries.items(), runs)])


def histories(runs, path, share=False):
    figure = Figure(figsize=(3.6 * len(runs), 4.4), layout="constrained")
    for (top, bottom), (name, result) in zip(figure.subplots(2, len(runs), sharey=share).T, runs.items()):
        top.semilogy(result["table"]["time"], result["table"]["step_size"])
        top.set(title=name, ylabel="step")
        bottom.semilogy(result["table"]["time"], result["table"]["cells"])
        bottom.set(xlabel="t", ylabel="cells")
    figure.savefig(path, dpi=80)


def cold_wall(directory):
    """Their problem 6.2: the true error of a uniform run is the tolerance of the adaptive ones."""
    runs = {"uniform": run("cold-wall-exact", {**PAPER, **uniform(7, 0.05 / 256)})}
    tolerance = {"Accuracy/Relative tolerance": "", "Accuracy/Absolute tolerance": runs["uniform"]["error"]["total"]}
    runs["the paper's"] = run("cold-wall-exact", {**ADAPTIVE, **tolerance, "Time/Step control": "implicit",
                                                  "Space/Maximum level": 9, "Time/Minimum step": 1e-6})
    runs["defaults"] = run("cold-wall-exact", tolerance)
    histories(runs, directory / "cold-wall.png", "row")
    table(["Method", "True error", "Estimate", "Steps", "Most unknowns", "Summed"],
          [[name, r["error"]["total"], r["estimate"]["total"], r["steps"], r["unknowns"]["max"], r["unknowns"]["sum"]]
           for name, r in runs.items()])


def matli(_):
    """'Matli's tables: errors at the last time, with steps of h^2."""
    published = {
        "rod-steady": [(0.0776, 0.821, 1.121), (0.0170, 0.401, 1.049), (0.00411, 0.200, 1.008),
                       (0.00102, 0.0996, 1.002), (0.000254, 0.0498, 0.997)],
        "rod": [(0.304, 1.63, 1.055), (0.0918, 0.863, 1.018), (0.0231, 0.435, 1.009),
                (0.00576, 0.218, 1.006), (0.00143, 0.109, 1.004)],
        "rod-waves": [(None, 0.291, 0.372), (None, 0.0744, 0.271), (None, 0.0230, 0.587),
                      (None, 0.00856, 0.840), (None, 0.00381, 0.953)]}
    rows = []
    for name, entries in published.items():
        conductivity = 1 if name == "rod-steady" else np.pi ** -2
        for level, theirs in enumerate(entries):
            result = run(name, {**EULER, "Geometry/Subdivisions": 3, **uniform(level, (3 * 2 ** level) ** -2.0)})
            error = result["error"]
            effectivity = result["table"]["space_indicator"][-1] / conductivity ** 0.5 / error["final_gradient"]
            rows.append([name, result["unknowns"]["max"],
                         *[f"{ours:#.{digits}g}" + (f" ({other:g})" if other else "") for ours, other, digits in
                           zip([error["final_l2"], error["final_gradient"], effectivity], theirs, (3, 3, 4))]])
    table(["Case", "Nodes", "L² error", "Gradient error", "Effectivity"], rows)


def micheletti(directory):
    """Micheletti and Perotto's three cases, with their step control, at about their true errors."""
    method = {**EULER, "Space/Strategy": "implicit A", "Time/Step control": "predictive"}
    tolerances = {"ring": {"Accuracy/Absolute tolerance": 4}, "serpentine": {"Accuracy/Absolute tolerance": 8},
                  "aquifer": {"Accuracy/Relative tolerance": 0.2}}
    runs = dict(zip(tolerances, run_all([(name, {**method, **t}) for name, t in tolerances.items()])))
    histories(runs, directory / "micheletti-perotto.png")
    table(["Case", "True error", "Effectivity", "Steps", "Most cells"],
          [[name, r.get("error", {}).get("total", ""), r.get("effectivity", ""), r["steps"], r["cells"]["max"]]
           for name, r in runs.items()])


def strategies(_):
    """Every strategy, marking and step control on the moving bump, one run at a time."""
    choices = [{"Space/Strategy": s} for s in
               ("automatic", "coarsen then refine", "explicit", "semi-implicit", "implicit A", "implicit B")]
    choices += [{"Space/Strategy": "implicit A", "Space/Marking": m}
                for m in ("equidistribution", "guaranteed reduction", "global")]
    choices += [{"Time/Step control": c} for c in ("explicit", "implicit", "predictive")]
    rows = []
    for choice in choices:
        r = run("moving-bump", {**choice, "Accuracy/Relative tolerance": 0.003})
        rows.append([", ".join(f"{key.split('/')[1]} `{value}`" for key, value in choice.items()),
                     r["error"]["total"] / r["tolerance"], r["steps"], r["solves"], r["mesh_changes"],
                     r["unknowns"]["sum"], f"{r['seconds']['total'] - r['seconds']['output']:.1f}"])
    table(["Choice", "Error / tolerance", "Steps", "Solves", "Mesh changes", "Summed unknowns", "Seconds"], rows)


def main(description, *experiments):
    parts = {part.__name__: part for part in experiments}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help="any of " + ", ".join(parts))
    parser.add_argument("--output", type=Path, default=Path("output/experiments"), help="where the plots go")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(parts):
        parser.error("no such part: " + ", ".join(unknown))
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name in arguments.parts or parts:
        print(f"== {name}: {parts[name].__doc__}\n", flush=True)
        parts[name](arguments.output)
    print(f"The plots are in {arguments.output}")


if __name__ == "__main__":
    main(__doc__, convergence, sharpness, indicators, tables, triangles, cold_wall, matli, micheletti, strategies)
