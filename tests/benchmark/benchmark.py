"""Times whole processes of zzheat, by itself and beside the peers. Start it through ./run."""
import argparse
import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
sys.path.insert(0, str(HERE.parent))
import parts as real_parts  # noqa: E402
from running import PROGRAM, ROOT, solve  # noqa: E402

TARGETS = {"ring": 1e-3, "serpentine": 3e-4, "spot": 1e-2}
PEERS = {"ring": ["dealii", "freefem", "alberta"], "serpentine": ["dealii", "freefem", "alberta"],
         "spot": ["dealii"]}
RESPELLED = {
    "ring": {"Geometry/Lower corner": "-4, 7", "Geometry/Upper corner": "-3, 8",
             "Definitions": "a=x + 3.5, b=7.5 - y, d=(a*a + b*b)^0.5 - (1 + 2*t)/10",
             "Manufactured solution": "exp(-1e4*d*d)"},
    "serpentine": {"Geometry/Lower corner": "0, 0", "Geometry/Upper corner": "4, 4",
                   "Definitions": "a=2 - y, b=x - 2, e=exp(20*(b - cos(pi*t/2)*sin(pi*a)))",
                   "Manufactured solution": "cos(pi*a/4) * cos(pi*b/4) * (1 - 2/(e + 1))"},
    "spot": {"Definitions": "a=0.5 - z - cos(pi*t)/4, b=x - 0.5 - sin(pi*t)/4, c=y - 0.5",
             "Manufactured solution": "exp(-400*a*a) * exp(-400*(b*b + c*c))"},
}
NO_FIELDS = {"Output/Fields": "false"}
TIMED = {**NO_FIELDS, "Output/Measure error": "false"}


def case_of(name):
    return ROOT / "prm" / f"{name}.prm"


def at(tolerance):
    return {"Accuracy/Relative tolerance": f"{tolerance:.3g}"}


def true_error(name, settings):
    return solve(case_of(name), {**settings, **NO_FIELDS})["error"]["relative_gradient"]


def loosest_tolerance(name, spelling):
    """The first on a grid of 6% steps, from twice the target down, whose true error meets it."""
    tolerance = 2 * TARGETS[name]
    while (error := true_error(name, {**spelling, **at(tolerance)})) > TARGETS[name]:
        tolerance /= 1.06 ** max(1, int(math.log(error / TARGETS[name], 1.06)) - 1)
    return tolerance, error


def peer(name, problem, *flags):
    printed = subprocess.run([HERE / "peers" / "run", name, problem, *flags], check=True,
                             stdout=subprocess.PIPE, text=True).stdout
    return json.loads(printed)


def best_times(tasks):
    """The least seconds of each task, as other load only adds to them. They take turns, so that all meet
    the same machine, and each has at least three; short ones have more, being more easily disturbed."""
    times = {name: [] for name in tasks}
    for turn in range(9):
        for name, task in tasks.items():
            if turn % 3 == 0 or min(times[name]) < 6:
                times[name].append(task())
    return {name: min(seconds) for name, seconds in times.items()}


def timer(name, settings, ranks=1):
    return lambda: solve(case_of(name), settings, ranks)["wall"]


def ratio_in_pairs(first, second, pairs):
    """The first's summed seconds over the second's, with the standard error: for a ratio that must be known
    more closely than single runs agree. The order alternates, so that a drift of the machine cancels."""
    times = [(first(), second()) if pair % 2 else (second(), first())[::-1] for pair in range(pairs)]
    above, below = map(statistics.mean, zip(*times))
    error = statistics.stdev(a - b * above / below for a, b in times) / below / math.sqrt(pairs)
    return f"{above:.2f} s over {below:.2f} s is {above / below:.3f} ± {error:.3f}"


def peers(picture):
    from matplotlib.figure import Figure
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for axes, (name, target) in zip(figure.subplots(1, 3), TARGETS.items()):
        tolerance, error = loosest_tolerance(name, {})
        other, _ = loosest_tolerance(name, RESPELLED[name])
        times = best_times({
            "zzheat": timer(name, {**at(tolerance), **TIMED}),
            "respelled": timer(name, {**RESPELLED[name], **at(other), **TIMED}),
            **{who: lambda who=who: peer(who, name)["seconds"] for who in PEERS[name]}})
        print(f"{name}: target {target:g}, tolerance {tolerance:.3g}, true error {error:.3g}")
        for who, seconds in times.items():
            print(f"  {who:24}{seconds:7.2f} s {seconds / times['zzheat']:6.2f} times zzheat's", flush=True)

        tolerances = [tolerance * 3.0 ** k for k in (3, 2, 1, 0, -1) if tolerance * 3.0 ** k < 0.3]
        axes.loglog([timer(name, {**at(t), **TIMED})() for t in tolerances],
                    [true_error(name, at(t)) for t in tolerances], "o-", label="zzheat")
        for who, marker in zip(PEERS[name], "s^D"):
            axes.loglog(times[who], target, marker, label=who)
        axes.set(title=name, xlabel="seconds", ylabel="true relative error", xlim=(0.3, 200))
        axes.grid(alpha=0.3)
        axes.legend()
    figure.savefig(picture, dpi=90)
    print(f"The picture is {picture}")


def jobs(_):
    for name, settings in (("module", {}), ("wall-corner", {}), ("battery", {}), ("battery", {"Material/Conductivity": 0.9})):
        run = solve(ROOT / "prm" / f"{name}.prm", settings)
        print(f"{name} {settings}: {run['status']}, {run['wall']:.2f} s, {run['unknowns']['max']} unknowns", flush=True)


def parts(_):
    real_parts.install_peers()
    for name in real_parts.PARTS:
        real_parts.compare(name, best_times)


def output(_):
    for name in TARGETS:
        default = at(loosest_tolerance(name, {})[0])
        ratio = ratio_in_pairs(timer(name, default), timer(name, {**default, **TIMED}), 60)
        runs = [solve(case_of(name), default) for _ in range(5)]
        own = statistics.median(run["wall"] / (run["wall"] - run["seconds"]["output"]) for run in runs)
        print(f"{name}, with output over without: {ratio}; by the run's own clock {own:.2f}", flush=True)


def kernels(_):
    subprocess.run(["cmake", "--build", PROGRAM.parent, "--target", "kernel_benchmark"], check=True,
                   stdout=sys.stderr)
    subprocess.run([PROGRAM.parent / "tests" / "kernel_benchmark"], check=True)


def cost(run):
    """Nanoseconds for each unknown and step."""
    return 1e9 * run["seconds"]["total"] / run["unknowns"]["sum"]


def scaling(_):
    def fastest(case, variants):
        """The fastest of three runs of each variant; they take turns."""
        turns = [[solve(HERE / case, {**TIMED, "Space/Strategy": "fixed", **variant}) for variant in variants]
                 for _ in range(3)]
        return [min(runs, key=cost) for runs in zip(*turns)]

    steps = {"Space/Degree": 4, "Time/Step control": "fixed", "Time/Initial step": 0.002, "Time/End": 0.02}
    for run in fastest("moving-source.prm", [
            {**steps, "Geometry/Subdivisions": f"{n}, {n}", "Space/Initial refinement": refinements}
            for n, refinements in [(5, 4), (4, 6), (8, 6)]]):
        print(f"moving source, {run['unknowns']['max']:8} unknowns: {cost(run):5.0f} ns for each and step, "
              f"{run['iterations'] / run['steps']:.0f} iterations", flush=True)
    for run in fastest("contrast.prm", [
            {"Space/Degree": 2, "Geometry/Subdivisions": f"{n}, {n}, {n}", "Space/Initial refinement": refinements}
            for n, refinements in [(5, 2), (25, 1), (5, 4)]]):
        print(f"contrast,      {run['unknowns']['max']:8} unknowns: {cost(run):5.0f} ns for each, "
              f"{run['iterations']} iterations, {run['peak_memory_mb']:.0f} MB", flush=True)
    run = solve(HERE / "contrast.prm", {**TIMED, **at(0.02)})
    print(f"contrast, adaptive to 0.02: {run['unknowns']['max']} unknowns, {run['solves']} solves, {run['wall']:.1f} s")


def write_distorted_square(path, n):
    shift = random.Random(1).uniform
    nodes = [f"{j * (n + 1) + i + 1} {(i + shift(-0.25, 0.25) * (0 < i < n)) / n} "
             f"{(j + shift(-0.25, 0.25) * (0 < j < n)) / n} 0" for j in range(n + 1) for i in range(n + 1)]
    cells = [f"{a} 3 2 1 1 {a} {a + 1} {a + n + 2} {a + n + 1}"
             for a in (j * (n + 1) + i + 1 for j in range(n) for i in range(n))]
    path.write_text("\n".join(["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)), *nodes,
                               "$EndNodes", "$Elements", str(len(cells)), *cells, "$EndElements", ""]))


def general(_):
    with tempfile.TemporaryDirectory() as directory:
        mesh = Path(directory) / "distorted.msh"
        write_distorted_square(mesh, 8)
        plain = solve(HERE / "moving-source.prm", {**TIMED, "Geometry/Subdivisions": "8, 8"})
        distorted = solve(HERE / "moving-source.prm", {
            **TIMED, "Geometry/Shape": "file", "Geometry/File": mesh,
            "Material/Capacity": "1 + x*y", "Material/Conductivity": "0.1*(1 + 0.5*sin(3*x + 2*y))"})
    print(f"for each unknown and step: Cartesian and constant {cost(plain):.0f} ns, distorted and varying "
          f"{cost(distorted):.0f} ns, {cost(distorted) / cost(plain):.2f} times as much")
    print(f"nafems-t4, start to finish: {best_times({'t4': timer('nafems-t4', {})})['t4']:.2f} s")


def degrees(_):
    def seconds(name, tolerance, degree):
        try:
            run = solve(case_of(name), {**TIMED, **at(tolerance), "Space/Degree": degree}, timeout=4)
        except subprocess.TimeoutExpired:
            return "> 3"
        return f"{run['seconds']['total']:.2f}"

    for name, tolerance in [("ring", 0.1), ("ring", 0.01), ("ring", 0.001), ("corner", 0.1),
                            ("corner", 0.001), ("spot", 0.1)]:
        times = [seconds(name, tolerance, degree) for degree in range(2, 7 if name == "spot" else 9)]
        print(f"| {name}, {tolerance:g} | " + " | ".join(times) + " |", flush=True)


def parallel(_):
    """On a run of about half a minute, whatever the machine."""
    tolerance = 6e-5
    while timer("spot", {**TIMED, **at(tolerance)})() < 25:
        tolerance /= 1.5
    one, two = (timer("spot", {**TIMED, **at(tolerance)}, ranks) for ranks in (1, 2))
    print(f"spot at {tolerance:.3g}, one rank over two: {ratio_in_pairs(one, two, 8)}")


def main():
    sections = {section.__name__: section for section in (parts, jobs, peers, output, kernels, scaling, general, degrees, parallel)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help="any of " + ", ".join(sections))
    parser.add_argument("--picture", default=PROGRAM.parent / "benchmark.png")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(sections):
        parser.error("no such section: " + ", ".join(unknown))
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    for name in arguments.sections or sections:
        print(f"\n== {name}", flush=True)
        sections[name](arguments.picture)


if __name__ == "__main__":
    main()
