"""Holds the error bars of a run to the true values: at its steps and output times, and for the extremes over the run."""
import csv
import math
import statistics
from dataclasses import dataclass

from quantity_problems import CooledBox, HeatedBall, LayeredWall, MovingSpot, SingularCorner

FAMILIES = {LayeredWall: 45, CooledBox: 25, MovingSpot: 10, SingularCorner: 14, HeatedBall: 6}
MOST_OTHER_ROWS = 20


@dataclass
class Comparison:
    name: str
    when: str  # end, output, step, lowest or highest
    time: float
    error: float
    bar: float
    uncertainty: float  # of the true value
    is_exact: bool  # to rounding, so that its bar says nothing about sharpness

    def __str__(self):
        return f"{self.name} ({self.when}, t = {self.time:.3g}): error {self.error:.2g} ± {self.uncertainty:.1g}, bar {self.bar:.2g}"

    @property
    def excess(self):
        return (self.error - self.uncertainty) / max(self.bar, 1e-300)


def rows_to_check(problem, output):
    with open(output / "quantities.csv", newline="") as table:
        rows = [{name: float(text or "nan") for name, text in row.items()} for row in csv.DictReader(table)]
    roles = ["output" if any(math.isclose(row["time"], t) for t in problem.outputs) else "step" for row in rows[:-1]] + ["end"]
    stride = 1 + len(rows) // MOST_OTHER_ROWS
    assert roles.count("output") == len(problem.outputs), "an output time has no row"
    return [(role, row) for n, (role, row) in enumerate(zip(roles, rows)) if role != "step" or (n % stride == 0 and n > 0)]


def judge(problem, summary, output):
    """The verdict, the comparisons, and a line about the worst of them."""
    rows = rows_to_check(problem, output)
    results = {**summary["quantities"], **{f"probe_{n + 1}": p for n, p in enumerate(summary.get("probe_details", []))}}
    found, too_wide = [], []
    # A row at a switch, whose time the table has rounded, is from just before it.
    for name, (history, extremes) in problem.true_values([row["time"] * (1 - 1e-14) for _, row in rows]).items():
        result = results[name]
        rounding = 1e-9 * max(abs(value) for value, _ in history)
        pairs = [(role, row["time"], row[name], row[f"{name}_error"], true) for (role, row), true in zip(rows, history)]
        pairs += [(side, result[f"{side}_time"], result[side], result[f"{side}_error"], true) for side, true in extremes.items()]
        for role, time, value, bar, (true, uncertainty) in pairs:
            holds = result["tolerance"] is not None and (role in ("end", "output") or problem.holds_always)
            if value is None or math.isnan(bar):
                assert problem.is_infinite(name) and role not in ("end", "output"), f"{name} has no bar at t = {time}"
                continue
            found.append(Comparison(name, role, time, abs(value - true), bar, uncertainty + rounding / 100, abs(value - true) <= rounding))
            too_wide += [name] * (holds and bar > result["tolerance"])
    worst = max(found, key=lambda c: c.excess)
    if worst.excess > 1 and problem.sharpen():
        return judge(problem, summary, output)
    verdict = "MISS" if worst.excess > 1 or too_wide else "met"
    return verdict, found, f"bar of {too_wide[0]} above its tolerance" if too_wide else f"{worst}"


def statistics_of(comparisons):
    lines = []
    for title, roles in (("at the end and the output times", ("end", "output")), ("at other steps", ("step",)),
                         ("of the extremes", ("lowest", "highest"))):
        if chosen := [c for c in comparisons if c.when in roles and not c.is_exact]:
            lines.append(f"{len(chosen)} bars {title}: median of bar over true error "
                         f"{statistics.median(c.bar / c.error for c in chosen):.2f}; true error at most {max(c.excess for c in chosen):.2f} of its bar")
    return "\n".join(lines)
