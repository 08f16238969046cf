"""Measures the anisotropic strategy on Micheletti and Perotto's cases. Start it through ./anisotropic."""
import json
import sys
import tempfile
import xml.etree.ElementTree as xml
from pathlib import Path

import meshio
import numpy as np
from matplotlib.figure import Figure

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))
from experiments import main, table  # noqa: E402
from running import ROOT, zzheat  # noqa: E402

ANISOTROPIC = {"Space/Strategy": "anisotropic"}
PAPER = {**ANISOTROPIC, "Time/Step control": "predictive"}


def run(case, settings):
    """The summary, with the tables of steps and probes, and the fields by their times."""
    overrides = [word for key, value in settings.items() for word in ("--set", f"{key}={value}")]
    with tempfile.TemporaryDirectory() as name:
        output = Path(name)
        process = zzheat(ROOT / case, "--output", output, *overrides)
        if process.returncode != 0:
            sys.exit(f"{case} did not finish:\n{process.stdout}{process.stderr}")
        series = output / "solution.pvd"
        fields = {float(entry.get("timestep")): meshio.read(output / entry.get("file"))
                  for entry in (xml.parse(series).iter("DataSet") if series.exists() else [])}
        return {**json.loads((output / "summary.json").read_text()), "fields": fields,
                **{key: np.genfromtxt(output / f"{key}.csv", delimiter=",", names=True)
                   for key in ("steps", "probes")}}


def per_step(result, count):
    return int(result["steps"][count].mean())


def compare(results, count):
    table(["Run", "Tolerance", "True error", "Effectivity", f"{count.capitalize()} a step", "Steps", "Meshes"],
          [[name, r["tolerance"], r["error"]["total"], r["effectivity"], per_step(r, count), len(r["steps"]),
            r["mesh_changes"] + 1] for name, r in results.items()])


def field_near(result, time):
    return result["fields"][min(result["fields"], key=lambda t: abs(t - time))]


def draw_mesh(axes, result, time, title, window=None):
    mesh = field_near(result, time)
    x, y, _ = mesh.points.T
    temperature = next(values for values in mesh.point_data.values() if values.size == len(x)).ravel()
    peak = np.abs(temperature).max()
    axes.tripcolor(x, y, mesh.cells[0].data, temperature, shading="gouraud", cmap="RdBu_r",
                   vmin=-1.7 * peak, vmax=1.7 * peak)
    axes.triplot(x, y, mesh.cells[0].data, color="black", linewidth=0.3 if window else 0.15)
    axes.axis(window or (x.min(), x.max(), y.min(), y.max()))
    axes.set(title=title, aspect=1)


def save(figure, directory, name):
    figure.savefig(directory / f"anisotropic-{name}.png", dpi=90)


def ring(directory):
    """The expanding ring, with and without stretching."""
    settings = {**PAPER, "Accuracy/Relative tolerance": 0.55}
    results = {"stretched": run("prm/ring.prm", settings),
               "not stretched": run("prm/ring.prm", {**settings, "Space/Stretching": "false"})}
    compare(results, "cells")
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    whole, *details = figure.subplots(1, 3)
    draw_mesh(whole, results["stretched"], 0.5, "t = 0.5")
    for axes, (name, result) in zip(details, results.items()):
        draw_mesh(axes, result, 0.5, name, (0.61, 0.71, 0.57, 0.67))
    save(figure, directory, "ring")


def serpentine(directory):
    """The swinging front, and its steps."""
    result = run("prm/serpentine.prm", {**PAPER, "Accuracy/Relative tolerance": 0.4})
    compare({"serpentine": result}, "cells")
    steps = result["steps"]
    middles = steps["time"] - steps["step_size"] / 2
    times = [1, 2, 3, 4]
    table(["Within 0.25 of t =", *times],
          [["Longest step", *(float(steps["step_size"][abs(middles - t) < 0.25].max()) for t in times)]])
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    first, second, history = figure.subplots(1, 3)
    draw_mesh(first, result, 1.2, "t = 1.2")
    draw_mesh(second, result, 2, "t = 2")
    history.stairs(steps["step_size"], [0, *steps["time"]], baseline=None)
    history.set(title="step", xlabel="t", ylim=(0, None))
    save(figure, directory, "serpentine")


def aquifer(directory):
    """The pumped aquifer, against the default strategy at a tolerance of 0.001."""
    places = ["2, 50", "20, 50", "10, 75", "10, 77"]
    probes = {"Output/Probes": "; ".join(places)}
    result = run("prm/aquifer.prm", {**PAPER, **probes, "Accuracy/Relative tolerance": 0.1})
    default = run("prm/aquifer.prm", {**probes, "Accuracy/Relative tolerance": 0.001, "Output/Fields": "false"})
    figure = Figure(figsize=(12, 4.2), layout="constrained")
    whole, detail, history = figure.subplots(1, 3, width_ratios=[1.4, 1, 1])
    draw_mesh(whole, result, 2, "t = 2")
    draw_mesh(detail, result, 2, "the top of the screen", (1, 31, 60, 90))
    gaps, times = [], result["probes"]["time"]
    for number, place in enumerate(places, 1):
        ours, theirs = (r["probes"][f"probe_{number}"] for r in (result, default))
        gaps.append(float(abs(ours - np.interp(times, default["probes"]["time"], theirs)).max() / abs(theirs).max()))
        history.plot(times, 1000 * ours, label=f"({place})")
        history.plot(default["probes"]["time"], 1000 * theirs, "k:", label="default" if place == places[-1] else None)
    history.set(title="probes × 1000", xlabel="t", xlim=(0, 8))
    history.legend()
    save(figure, directory, "aquifer")
    table(["Probe", *places], [["Largest difference over the probe's peak", *gaps]])

    mesh = field_near(result, 2)
    corners = mesh.points[mesh.cells[0].data]
    width, height, _ = np.ptp(corners, axis=1).T
    radius, level, _ = corners.mean(axis=1).T
    depth = abs(level - 50) - 25
    table(["Steps", "Cells a step", "Median width/height in the aquitards' first 4, beyond r = 5, t = 2"],
          [[len(result["steps"]), per_step(result, "cells"),
            float(np.median((width / height)[(depth > 0) & (depth < 4) & (radius > 5)]))]])


def front(_):
    """A straight oblique front, against degree 1 on the forest at the same true error."""
    case, plain = "tests/suite/oblique-front.prm", {"Output/Fields": "false"}
    result = run(case, {**ANISOTROPIC, **plain, "Accuracy/Relative tolerance": 0.1})
    # The forest's true error is about 0.8 of its tolerance.
    forest = run(case, {**plain, "Space/Degree": 1, "Accuracy/Absolute tolerance": result["error"]["total"] / 0.8})
    compare({"anisotropic": result, "default, degree 1": forest}, "unknowns")


if __name__ == "__main__":
    main(__doc__, ring, serpentine, aquifer, front)
