"""Plane and round walls of up to three layers, from lumped to thick. wall_reference.cc has their true solutions."""
import csv
import math
import os
import subprocess
from dataclasses import dataclass, field

from drawing import Law, Temperatures, accuracy
from running import PROGRAM

REFERENCE = os.environ.get("WALL_REFERENCE", PROGRAM.parent / "tests" / "wall_reference")
SIGMA = 5.670374419e-8
COARSE_CELLS = 6
PROBES = sorted({i / 64 for i in range(65)} | {x for n in range(7, 19) for x in (2**-n, 1 - 2**-n)})


@dataclass
class Course:
    """A function of time, as a formula and as a table."""
    formula: str = "0"
    times: tuple = (0,)
    values: tuple = (0,)

    @staticmethod
    def constant(value):
        return Course(repr(value), (0,), (value,))

    @staticmethod
    def pulse(value, until):
        return Course(f"{value!r}*(t < {until!r})", (until, until), (value, 0))

    @staticmethod
    def ramp(first, last, until):
        return Course(f"{first!r} + {last - first!r}*min(t/{until!r}, 1)", (0, until), (first, last))


@dataclass
class Layer:
    left: float
    right: float
    capacity: Law
    conductivity: Law
    initial: float
    contact: float = 0
    latent: float = 0
    melting: tuple = (0, 1)
    source: Course = field(default_factory=Course)

    @property
    def probes(self):
        return [self.left + x * (self.right - self.left) for x in PROBES]


@dataclass
class Face:
    is_held: bool = False
    transfer: float = 0
    emissivity: float = 0
    level: Course = field(default_factory=Course)
    flux: Course = field(default_factory=Course)

    def keys(self):
        if self.is_held:
            return {"Temperature": self.level.formula}
        keys = {"Heat flux": self.flux.formula if any(self.flux.values) else 0, "Transfer coefficient": self.transfer,
                "Emissivity": self.emissivity, "Ambient temperature": (self.transfer or self.emissivity) and self.level.formula}
        return {key: value for key, value in keys.items() if value}


def listed(numbers):
    return [len(numbers), *numbers]


class Wall:
    def __init__(self, dice):
        self.temperatures = t = Temperatures.draw(dice)
        self.steady, self.shape = dice.chance(0.15), dice.pick(rod=6, plate=1, tube=1)
        self.thickness = dice.scale(1e-4, 0.5)
        self.inner = self.thickness * dice.scale(0.1, 5) if self.shape == "tube" else 0
        self.start, self.goal = dice.choice([(t.low, t.high), (t.high, t.low)])
        self.norm = dice.pick(**{"maximum": 5, "energy": 3, "L2": 2, "final L2": 0 if self.steady else 1})
        self.draw_layers(dice)
        self.draw_loads(dice)

        # A sharp front costs as the inverse square of the tolerance, and the more so in 2D.
        has_front = self.biot > 0.03 and any(layer.latent or layer.capacity.name == "peak" for layer in self.layers)
        tightest = (5e-3 if has_front else 3e-4) * (4 if self.norm == "energy" else 1) * (1 if self.shape == "rod" else 3)
        self.girth = {"rod": 1, "plate": self.thickness / COARSE_CELLS, "tube": 2 * math.pi * self.thickness / COARSE_CELLS}[self.shape]
        volume = self.girth * self.thickness * (self.inner + self.thickness / 2 if self.shape == "tube" else 1)
        self.accuracy = accuracy(dice, self.norm, dice.scale(tightest, 0.1 if self.norm == "energy" else 0.03), t.span, volume)

    def draw_layers(self, dice):
        t = self.temperatures
        cuts = [0, *sorted(dice.sample(range(1, COARSE_CELLS), dice.choice([0, 0, 0, 1, 1, 2]))), COARSE_CELLS]
        edges = [self.inner + self.thickness * cut / COARSE_CELLS for cut in cuts]
        self.layers = []
        for left, right in zip(edges, edges[1:]):
            capacity = Law.draw(dice, dice.scale(1e5, 5e6), t, constant=6, exponential=1, power=1, linear=1, step=1, peak=1)
            conductivity = Law.draw(dice, dice.scale(0.1, 400), t, constant=6, exponential=1, power=1, linear=1, step=1)
            layer = Layer(left, right, capacity, conductivity, self.start)
            if not self.steady and capacity.name == "constant" and dice.chance(0.4):
                width = dice.scale(1e-3, 0.2) * t.span
                solidus = t.low + (dice.uniform(0.1, 0.7) * t.span if dice.chance(0.85) else 0)
                layer.latent, layer.melting = capacity.mean * t.span * dice.scale(0.1, 20), (solidus, solidus + width)
            self.layers.append(layer)
        self.resistance = sum((layer.right - layer.left) / layer.conductivity.mean for layer in self.layers)
        for layer, neighbour in zip(self.layers, self.layers[1:]):
            layer.contact = dice.scale(0.03, 30) / self.resistance if dice.chance(0.6) else 0
            neighbour.initial = self.goal if layer.contact and dice.chance(0.4) else layer.initial

    def draw_loads(self, dice):
        t = self.temperatures
        drive = dice.pick(convection=4, radiation=2, flux=2, source=1, ramp=1, held=1)
        if drive == "held" and not self.steady and self.norm in ("maximum", "L2"):  # no mesh follows its first instant
            drive = "ramp"
        emissivity = round(dice.uniform(0.1, 1), 2)
        transfer = (emissivity * SIGMA * (t.high - t.absolute_zero)**3 if drive == "radiation"
                    else dice.scale(1e-4, 100) / self.resistance)
        self.biot = math.inf if drive in ("ramp", "held") else transfer * self.resistance
        heat = sum((layer.right - layer.left) * (layer.capacity.mean * t.span + layer.latent) for layer in self.layers)
        resistance = self.resistance * (1 + 1 / self.biot)
        self.end = float(f"{heat / t.span * resistance * dice.scale(0.3 if self.biot < 0.1 else 0.01, 6):.4g}")
        until = self.end * dice.uniform(0.05, 0.8)

        # Enough power to cross the span, in the body or at its face. It heats, so that nothing nears absolute zero.
        power = min(t.span / self.resistance * max(1, math.sqrt(heat / t.span * self.resistance / until)),
                    t.span / resistance if self.steady else heat / until)
        course = (lambda size: Course.constant(size)) if self.steady else (lambda size: Course.pulse(size, until))
        goal, rest = Course.constant(self.goal), Course.constant(t.low)
        if drive == "source":
            layer = dice.choice(self.layers)
            layer.source = course(power / (layer.right - layer.left))
        front = {"convection": Face(transfer=transfer, level=goal), "radiation": Face(emissivity=emissivity, level=goal),
                 "flux": Face(flux=course(power)), "source": Face(), "held": Face(True, level=goal),
                 "ramp": Face(True, level=goal if self.steady else Course.ramp(self.start, self.goal, until))}[drive]
        if drive in ("flux", "source"):
            for layer in self.layers:
                layer.initial = t.low
            back = Face(transfer=transfer, level=rest)
        else:
            level = Course.constant(self.layers[-1].initial if not self.steady else self.start)
            back = dice.choice([Face(True, level=level), Face(transfer=transfer * dice.scale(0.01, 1), level=level),
                                *[Face()] * (0 if self.steady else 3)])
        self.faces = [front, back]
        laws = {law.name + suffix for layer in self.layers
                for law, suffix in ((layer.capacity, " c"), (layer.conductivity, " k")) if law.name != "constant"}
        self.description = ", ".join(["steady " * self.steady + self.shape, f"{drive} (Biot {self.biot:.1g})", *sorted(laws),
                                      *["melting"] * any(layer.latent for layer in self.layers),
                                      *["contact"] * any(layer.contact for layer in self.layers)])

    def settings(self):
        height = self.thickness / COARSE_CELLS
        point = (lambda x, y: repr(x)) if self.shape == "rod" else (lambda x, y: f"{x!r}, {y!r}")
        initial = repr(self.layers[-1].initial)
        for layer in reversed(self.layers[:-1]):
            initial = f"if(x < {layer.right!r}, {layer.initial!r}, {initial})"
        is_uniform = len({layer.initial for layer in self.layers}) == 1
        keys = {"Dimension": 1 if self.shape == "rod" else 2, "Absolute zero": self.temperatures.absolute_zero,
                "Geometry/Lower corner": point(self.inner, 0), "Geometry/Upper corner": point(self.layers[-1].right, height),
                "Geometry/Subdivisions": point(COARSE_CELLS, 1), "Geometry/Axisymmetric": str(self.shape == "tube").lower(),
                **({"Time/Steady state": "true"} if self.steady else
                   {"Time/End": self.end, "Initial temperature": self.layers[0].initial if is_uniform else initial}),
                **self.accuracy}
        for n, layer in enumerate(self.layers):
            own = {"Region": f"x > {layer.left!r} && x < {layer.right!r}", "Conductivity": layer.conductivity.formula,
                   "Source": layer.source.formula, **({} if self.steady else {"Capacity": layer.capacity.formula}),
                   **({"Latent heat": layer.latent, "Melting range": "%r, %r" % layer.melting} if layer.latent else {})}
            keys.update({f"Material m{n}/{key}": value for key, value in own.items()})
            if layer.contact:
                keys[f"Contact m{n}, m{n + 1}/Conductance"] = layer.contact
        for side, face in zip(("left", "right"), self.faces):
            keys.update({f"Boundary {side}/{key}": value for key, value in face.keys().items()})
        inset = 1e-10 * self.thickness  # a probe on a contact would read either side
        keys["Output/Probes"] = "; ".join(point(min(max(x, layer.left + inset), layer.right - inset), 0.37 * height)
                                          for layer in self.layers for x in layer.probes)
        return keys

    def observations(self, output):
        """The probes at the ends of the steps, and at two Gauss points of each from the polynomial in time."""
        with open(output / "probes.csv", newline="") as probes, open(output / "steps.csv", newline="") as steps:
            rows = [list(map(float, row)) for row in list(csv.reader(probes))[1:]]
            orders = [int(row["order"]) for row in csv.DictReader(steps)]
        if self.steady:
            return [(0, 1, rows[0][1:])]
        stride, found = 1 + len(orders) // 400, []
        for n in reversed(range(len(orders), 0, -stride)):
            levels, length = rows[n - orders[n - 1]:n + 1], rows[n][0] - rows[n - 1][0]
            for part in (0.5 + 0.5 / math.sqrt(3), 0.5 - 0.5 / math.sqrt(3)):
                if n == 1 and self.faces[0].is_held:  # the first row is from before a jump
                    break
                time = rows[n][0] - part * length
                weights = [math.prod((time - b[0]) / (a[0] - b[0]) for b in levels if b is not a) for a in levels]
                values = [math.fsum(map(math.prod, zip(weights, column))) for column in zip(*levels)]
                found.append((time, stride * length / 2, values[1:]))
            found.append((rows[n][0], 0, rows[n][1:]))
        return found

    def ask_reference(self, question):
        """The lines of numbers that wall_reference answers with."""
        courses = [layer.source for layer in self.layers] + [c for face in self.faces for c in (face.level, face.flux)]
        words = [int(self.shape == "tube"), int(self.steady), self.girth, self.temperatures.absolute_zero, self.temperatures.span,
                 self.end, *listed(sorted({time for course in courses for time in course.times})), len(self.layers)]
        for layer in self.layers:
            words += [*listed(layer.probes), layer.contact, layer.initial, layer.latent, *layer.melting]
            for numbers in (layer.capacity.knots, layer.capacity.values, layer.conductivity.knots, layer.conductivity.values,
                            layer.source.times, layer.source.values):
                words += listed(numbers)
        for face in self.faces:
            words += [int(face.is_held), face.transfer, face.emissivity * SIGMA]
            for numbers in (face.level.times, face.level.values, face.flux.times, face.flux.values):
                words += listed(numbers)
        answer = subprocess.run(REFERENCE, input=" ".join(map(str, words + question)), stdout=subprocess.PIPE, text=True, check=True)
        return [list(map(float, line.split())) for line in answer.stdout.splitlines()]

    def error(self, summary, output):
        """The true error, and the uncertainty of the reference."""
        observations = self.observations(output)
        words = [self.norm.replace(" ", "_"), summary["tolerance"], len(observations)]
        for time, weight, values in observations:
            words += [time, weight, *listed(values)]
        return self.ask_reference(words)[0]
