"""Problems that ask for quantities of every kind, and know their true values."""
import cmath
import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from drawing import Temperatures
from walls import Wall

AXES = "xyz"
SIDES = {2: (("left", "right"), ("bottom", "top")), 3: (("left", "right"), ("front", "back"), ("bottom", "top"))}
SIDES[1] = SIDES[2]


def root(function, low, high):
    """By bisection."""
    rises = function(high) > function(low)
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (low, middle) if (function(middle) > 0) == rises else (middle, high)
    return low


def integral(function, low, high, count):
    """By the tanh-sinh rule, which does not mind roots at the ends."""
    steps = [6 * n / count for n in range(-count // 2, count // 2 + 1)]
    return sum(function(low + (high - low) / (1 + math.exp(-math.pi * math.sinh(s))))
               * math.cosh(s) / math.cosh(math.pi / 2 * math.sinh(s))**2 for s in steps) * 1.5 * math.pi * (high - low) / count


def listed(point):
    return ", ".join(map(repr, point))


@dataclass
class Offer:
    keys: dict
    truth: Any  # a function of time, or what the problem makes one of
    is_infinite: bool = False  # just after the start


class AsksForQuantities:
    """A subclass draws `keys`, `description`, `span` and `end` (0 if steady), and makes offers."""
    tightest = 1e-4
    uncertainty = 1e-10  # as a part of the largest value

    def __init__(self, dice):
        self.draw(dice)
        self.offers, probes = {}, []
        for n in range(dice.choice([1, 2, 2, 3, 4])):
            kind = dice.choice(self.kinds)
            offer = self.offer(dice, kind)
            if kind == "temperature" and dice.chance(0.5):
                probes.append(offer.keys["Point"])
                self.offers[f"probe_{len(probes)}"] = offer
                self.keys.update({"Output/Probes": "; ".join(probes), "Accuracy/Probe tolerance": self.degrees(dice)})
                continue
            name, keys = f"{kind.replace(' ', '_')}{n}", {"Kind": kind, **offer.keys}
            if n == 0 or dice.chance(0.75):
                keys.update({"Relative tolerance": dice.scale(min(10 * self.tightest, 0.02), 0.04)}
                            if kind in ("heat flow", "heat", "volume above") else {"Absolute tolerance": self.degrees(dice)})
            self.offers[name] = offer
            self.keys.update({f"Quantity {name}/{key}": value for key, value in keys.items()})
        self.outputs = sorted({float(f"{self.end * dice.scale(0.02, 0.95):.3g}") for _ in range(dice.choice([0, 0, 1, 3]))} - {0})
        self.holds_always = self.end > 0 and dice.chance(0.25)
        self.keys.update({"Output/Times": listed(self.outputs), "Accuracy/Hold at": "all times" if self.holds_always else "output times"})
        self.description += ", at all times" * self.holds_always

    def degrees(self, dice):
        return float(f"{self.span * dice.scale(self.tightest, 0.02):.3g}")

    def settings(self):
        return self.keys

    def is_infinite(self, name):
        return self.offers[name].is_infinite

    def sharpen(self):
        """Makes the true values more certain, if it can."""
        return False

    def extremes(self, offer):
        """By samples that crowd at the start, and a search around the best."""
        times = [0, *(self.end * (n / 48)**3 for n in range(1, 49))][offer.is_infinite:]
        values, found = list(map(offer.truth, times)), {}
        for side, sign in (("lowest", -1), ("highest", 1)):
            best = max(range(len(times)), key=lambda n: sign * values[n])
            low, high = times[max(best - 1, 0)], times[min(best + 1, len(times) - 1)]
            for _ in range(35 if 0 < best else 0):
                a, b = low + 0.382 * (high - low), low + 0.618 * (high - low)
                low, high = (low, b) if sign * offer.truth(a) > sign * offer.truth(b) else (a, high)
            found[side] = sign * max(sign * values[best], sign * offer.truth(high))
        return found

    def true_values(self, times):
        """For each name the values at these times and the extremes, each with its uncertainty."""
        result = {}
        for name, offer in self.offers.items():
            values, extremes = list(map(offer.truth, times)), self.extremes(offer) if self.end else {}
            doubt = self.uncertainty * max(map(abs, values))
            result[name] = [(value, doubt) for value in values], {side: (value, doubt) for side, value in extremes.items()}
        return result


class LayeredWall(AsksForQuantities):
    """The walls that the norms are tried on: nonlinear, melting, and with contacts."""
    parts = 16

    def draw(self, dice):
        self.wall = wall = Wall(dice)
        self.keys = {key: value for key, value in wall.settings().items() if not key.startswith(("Accuracy/", "Output/"))}
        self.span, self.end, self.description = wall.temperatures.span, 0 if wall.steady else wall.end, wall.description
        self.kinds = ["temperature", "temperature", "mean", "maximum", "minimum", "heat flow", "volume above", *["heat"] * (self.end > 0)]
        has_front = any(layer.latent or layer.capacity.name == "peak" for layer in wall.layers)
        self.tightest = (2e-3 if has_front else 2e-4) * (1 if wall.shape == "rod" else 3)

    def offer(self, dice, kind):
        wall = self.wall
        part = dice.randrange(len(wall.layers))
        layer = wall.layers[part]
        if kind == "temperature":
            x = layer.left + (layer.right - layer.left) * dice.randrange(part > 0, 64) / 64
            return Offer({"Point": listed([x, 0.06 * wall.thickness][:1 if wall.shape == "rod" else 2])}, [kind, part, x])
        if kind in ("heat flow", "heat"):
            sizes = wall.ask_reference(["quantities", 2, 2, "heat_flow", 0, 0, "heat_flow", 1, 0, 1, wall.end])[1][:2]
            is_felt = abs(sizes[1]) > 1e-3 * self.span * wall.girth * (wall.inner or 1) / (wall.resistance * (1 + 1 / wall.biot))
            side = 1 if not wall.faces[0].keys() or (is_felt and dice.chance(0.4)) else 0
            face = wall.faces[side]
            jumps = face.is_held and face.level.values[0] != wall.layers[-side].initial
            return Offer({"Over": SIDES[1][0][side]}, [kind.replace(" ", "_"), side, 0.01 * wall.end * jumps], jumps and kind == "heat flow")
        keys, part = ({"Over": f"m{part}"}, part) if dice.chance(0.5) else ({}, -1)
        if kind != "volume above":
            return Offer(keys, [kind, part, 0])
        # A level that the end has within this part of the wall.
        low, high = wall.ask_reference(["quantities", 2, 2, "minimum", part, 0, "maximum", part, 0, 1, wall.end])[1][:2]
        if high - low < 0.02 * self.span:
            low = high = wall.temperatures.low - 0.01 * self.span
        level = float(f"{low + dice.uniform(0.15, 0.85) * (high - low):.6g}")
        return Offer({**keys, "Level": level}, ["volume_above", part, level])

    def sharpen(self):
        self.parts *= 2
        return self.parts <= 64

    def true_values(self, times):
        count, question = len(self.offers), [word for offer in self.offers.values() for word in offer.truth]
        coarse, fine = self.wall.ask_reference(["quantities", self.parts, count, *question, len(times), *times])
        pairs = [(b, abs(a - b) + 1e-7 * abs(b)) for a, b in zip(coarse, fine)]
        history, extremes = pairs[:-2 * count], pairs[-2 * count:]
        return {name: (history[q::count], dict(zip(("lowest", "highest"), extremes[2 * q:])) if self.end else {})
                for q, name in enumerate(self.offers)}


class Slab:
    """θ on [0, 1] from 1 to 0: insulated at 0, and cooled at 1 with a Biot number that may be infinite."""
    early = 2e-3  # until then it is a half-space

    def __init__(self, biot):
        self.biot = biot
        self.waves = [(n + 0.5) * math.pi if biot == math.inf else
                      root(lambda w: w * math.sin(w) - biot * math.cos(w), n * math.pi, (n + 0.5) * math.pi) for n in range(45)]
        self.weights = [2 * math.sin(w) / (w + math.sin(w) * math.cos(w)) for w in self.waves]

    @lru_cache(8)
    def terms(self, t):
        return [(w, a * math.exp(-w * w * t)) for w, a in zip(self.waves, self.weights) if w * w * t < 40]

    def at(self, x, t):
        if t >= self.early:
            return sum(a * math.cos(w * x) for w, a in self.terms(t))
        if t == 0 or (s := (1 - x) / (2 * math.sqrt(t))) > 7:
            return 1
        b = self.biot * math.sqrt(t)
        return math.erf(s) + (0 if b == math.inf else math.exp(2 * s * b + b * b) * math.erfc(s + b))

    def mean(self, t):
        if t >= self.early:
            return sum(a * math.sin(w) / w for w, a in self.terms(t))
        return 1 - 2 * math.sqrt(t / math.pi) + (0 if self.biot == math.inf else (1 - self.at(1, t)) / self.biot)

    def outflow(self, t):
        if self.biot < math.inf:
            return self.biot * self.at(1, t)
        return sum(a * w * math.sin(w) for w, a in self.terms(t)) if t >= self.early else 1 / math.sqrt(math.pi * t)


class CooledBox(AsksForQuantities):
    """A product of slabs after a sudden start. If all walls are held, ∫k du may stand for the temperature."""

    def draw(self, dice):
        t, self.dim = Temperatures.draw(dice), int(dice.pick(**{"1": 2, "2": 5, "3": 1.5}))
        self.span, (self.first, self.last) = t.span, dice.choice([(t.low, t.high), (t.high, t.low)])
        self.k, self.c, size, is_held = dice.scale(0.1, 400), dice.scale(1e5, 5e6), dice.scale(1e-3, 2), dice.chance(0.45)
        self.sizes = [float(f"{size * dice.scale(0.5, 2):.3g}") for _ in range(self.dim)]
        self.slabs = [Slab(math.inf if is_held or dice.chance(0.2) else dice.scale(0.02, 100)) for _ in self.sizes]
        self.end = float(f"{size**2 * self.c / self.k * dice.scale(0.01, 1):.3g}")
        self.rate = math.log(dice.scale(2, 20)) * dice.choice([-1, 1]) / (self.first - self.last) if is_held and dice.chance(0.4) else 0
        law = f"*exp({self.rate!r}*(u - {self.last!r}))" if self.rate else ""
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed(self.sizes), "Initial temperature": self.first,
                     "Time/End": self.end, "Material/Conductivity": f"{self.k}{law}", "Material/Capacity": f"{self.c}{law}"}
        for (_, side), length, slab in zip(SIDES[self.dim], self.sizes, self.slabs):
            own = ({"Temperature": self.last} if slab.biot == math.inf else
                   {"Transfer coefficient": slab.biot * self.k / length, "Ambient temperature": self.last})
            self.keys.update({f"Boundary {side}/{key}": value for key, value in own.items()})
        self.kinds = ["temperature", "temperature", "maximum", "minimum", "heat flow", "heat", *["mean"] * (not self.rate),
                      *["volume above"] * (self.dim < 3)]
        self.tightest = {1: 1e-5, 2: 2e-4, 3: 2e-3}[self.dim]
        self.description = f"{'nonlinear ' * bool(self.rate)}box (Biot {listed(slab.biot for slab in self.slabs)}), {self.dim}D"
        self.uncertainty = 1e-7

    def clock(self, d, t):
        return t * self.k / (self.c * self.sizes[d]**2)

    def theta(self, parts, t):
        return math.prod(slab.at(x, self.clock(d, t)) for d, (slab, x) in enumerate(zip(self.slabs, parts)))

    def means(self, t, without=None):
        return math.prod(slab.mean(self.clock(d, t)) for d, slab in enumerate(self.slabs) if d != without)

    def temperature(self, theta):
        change = self.first - self.last
        return self.last + (math.log1p(theta * math.expm1(self.rate * change)) / self.rate if self.rate else theta * change)

    def part_above(self, theta, t):
        """Where θ exceeds a value."""
        def reach(y):
            line = lambda x: self.theta([x, y][:self.dim], t) - theta
            return 1 if line(1) >= 0 else 0 if line(0) <= 0 else root(line, 0, 1)
        if self.dim == 1 or t == 0:
            return reach(0)
        ends = [0 if (edge := lambda y: self.theta([x, y], t) - theta)(0) <= 0 else 1 if edge(1) >= 0 else root(edge, 0, 1) for x in (1, 0)]
        return ends[0] + integral(reach, *ends, 60)

    def offer(self, dice, kind):
        change, volume = self.first - self.last, math.prod(self.sizes)
        potential = math.expm1(self.rate * change) / self.rate if self.rate else change
        d = dice.randrange(self.dim)
        if kind == "temperature":
            parts = [dice.choice([0, 0.5, dice.random(), dice.random(), 1 - dice.scale(0.01, 0.3)]) for _ in self.sizes]
            return Offer({"Point": listed(x * size for x, size in zip(parts, self.sizes))}, lambda t: self.temperature(self.theta(parts, t)))
        if kind == "mean" and dice.chance(0.4):
            side = dice.randrange(2)
            return Offer({"Over": SIDES[self.dim][d][side]}, lambda t: self.temperature(self.slabs[d].at(side, self.clock(d, t)) * self.means(t, d)))
        if kind == "mean":
            return Offer({}, lambda t: self.temperature(self.means(t)))
        if kind in ("maximum", "minimum"):
            corner = [int((kind == "maximum") != (change > 0))] * self.dim
            return Offer({}, lambda t: self.temperature(self.theta(corner, t)))
        if kind == "heat":
            return Offer({}, lambda t: self.c * potential * volume * (self.means(t) - 1))
        if kind == "heat flow":
            return Offer({"Over": SIDES[self.dim][d][1]}, lambda t: -self.k * potential * volume / self.sizes[d]**2
                         * self.slabs[d].outflow(self.clock(d, t)) * self.means(t, d), self.slabs[d].biot == math.inf)
        theta = min(self.theta([dice.uniform(0.4, 0.9)] * self.dim, self.end), 0.9)  # not that of a plateau
        return Offer({"Level": self.temperature(theta)},
                     lambda t: volume * (self.part_above(theta, t) if change > 0 else 1 - self.part_above(theta, t)))


class MovingSpot(AsksForQuantities):
    """A Gaussian that moves through a box while it rises and falls."""
    kinds = ["temperature", "temperature", "mean", "maximum", "volume above"]

    def draw(self, dice):
        t, self.dim = Temperatures.draw(dice), int(dice.pick(**{"1": 3, "2": 5, "3": 0.7}))
        self.low, self.span, self.size = t.low, t.span, dice.scale(1e-3, 2)
        k, c, self.width = dice.scale(0.1, 400), dice.scale(1e5, 5e6), self.size * dice.scale(0.04 if self.dim < 3 else 0.1, 0.15)
        self.end = float(f"{self.width**2 * c / k * dice.scale(0.3, 100):.3g}")
        self.way = [[self.size * dice.uniform(0.25, 0.75) for _ in range(2)] for _ in range(self.dim)]
        self.phase = dice.uniform(1, 2.5)
        squared = " + ".join(f"({x} - {a!r} - {(b - a) / self.end!r}*t)^2" for x, (a, b) in zip(AXES, self.way))
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed([self.size] * self.dim), "Time/End": self.end,
                     "Material/Conductivity": k, "Material/Capacity": c, "Output/Measure error": "false", "Manufactured solution":
                     f"{t.low} + {t.span}*sin({self.phase / self.end!r}*t)*exp(-({squared})/{self.width**2!r})"}
        self.tightest, self.description = {1: 1e-5, 2: 3e-4, 3: 5e-3}[self.dim], f"moving spot, {self.dim}D"

    def height(self, t):
        return self.span * math.sin(self.phase * t / self.end)

    def centre(self, t):
        return [a + (b - a) * t / self.end for a, b in self.way]

    def offer(self, dice, kind):
        if kind == "temperature":
            point = [x + self.width * dice.uniform(-1.2, 1.2) for x in self.centre(self.end * dice.random())]
            return Offer({"Point": listed(point)}, lambda t: self.low + self.height(t) * math.exp(-(math.dist(point, self.centre(t)) / self.width)**2))
        if kind == "mean":
            return Offer({}, lambda t: self.low + self.height(t) * math.prod(
                math.sqrt(math.pi) / 2 * self.width / self.size * (math.erf(x / self.width) + math.erf((self.size - x) / self.width))
                for x in self.centre(t)))
        if kind == "maximum":
            return Offer({}, lambda t: self.low + self.height(t))
        rise, ball = self.span * dice.uniform(0.1, 0.5), {1: 2, 2: math.pi, 3: 4 * math.pi / 3}[self.dim]
        return Offer({"Level": self.low + rise}, lambda t: ball * (self.width * math.sqrt(math.log(max(self.height(t) / rise, 1))))**self.dim)


class SingularCorner(AsksForQuantities):
    """The steady Im z^α: at the L's corner, where a held wall meets an insulated one, and for α → 0 at a jump."""
    kinds, end = ["temperature", "temperature", "mean", "heat flow", "maximum"], 0

    def draw(self, dice):
        t, self.dim, shape = Temperatures.draw(dice), 3 if dice.chance(0.2) else 2, dice.pick(L=1, mixed=1, jump=1)
        self.low, self.span, self.k, self.is_l = t.low, t.span, dice.scale(0.1, 400), shape == "L"
        self.alpha = {"L": 2 / 3, "mixed": 1 / 2, "jump": 0}[shape]
        angle = "(pi*3/4 + atan2(-x - y, y - x))"
        exact = f"{t.low} + {t.span}*" + (f"(x^2 + y^2)^({self.alpha / 2!r})*sin({self.alpha!r}*{angle})" if self.alpha else f"{angle}/pi")
        self.keys = {"Dimension": self.dim, "Time/Steady state": "true", "Material/Conductivity": self.k, "Boundary/Temperature": exact,
                     "Boundary held/Region": "abs(y) < 1e-9 && x > 0", "Boundary held/Temperature": t.low,
                     "Boundary lid/Region": "y > 1 - 1e-9", "Boundary lid/Temperature": exact}
        self.keys.update({"Geometry/Shape": "L-shape"} if self.is_l else
                         {"Geometry/Lower corner": listed([-1, 0, 0][:self.dim]), "Geometry/Subdivisions": listed([2, 1, 1][:self.dim]),
                          "Boundary other/Region": "abs(y) < 1e-9 && x < 0",
                          **({"Boundary other/Heat flux": 0} if self.alpha else {"Boundary other/Temperature": t.high})})
        if self.dim == 3:
            self.keys.update({"Boundary ends/Region": "z < 1e-9 || z > 1 - 1e-9", "Boundary ends/Heat flux": 0})
        self.tightest, self.description = 1e-5 if self.dim == 2 else 1e-3, f"singular corner ({shape}), {self.dim}D"
        self.uncertainty = 1e-9

    def potential(self, x, y):
        """Its imaginary part is the rise, and differences of its real part are flows."""
        logarithm = complex(math.log(math.hypot(x, y)), 0.75 * math.pi + math.atan2(-x - y, y - x))
        return self.span * (cmath.exp(self.alpha * logarithm) if self.alpha else logarithm / math.pi)

    def offer(self, dice, kind):
        rise = lambda x, y: self.potential(x, y).imag
        if kind == "temperature":
            z = cmath.rect(dice.scale(0.02, 0.95), dice.uniform(0.05, 1.45 if self.is_l else 0.95) * math.pi)
            keys, value = {"Point": listed([z.real, z.imag, dice.random()][:self.dim])}, self.low + rise(z.real, z.imag)
        elif kind == "mean":
            squares = [(1, 1), (-1, 1), (-1, -1)][:2 + self.is_l]
            keys, value = {}, self.low + sum(integral(lambda x: integral(lambda y: rise(a * x, b * y), 0, 1, 90), 0, 1, 90)
                                             for a, b in squares) / len(squares)
        elif kind == "maximum":
            keys, value = {"Over": "lid"}, self.low + rise(-1, 1)
        elif self.alpha and dice.chance(0.6):
            keys, value = {"Over": "held"}, -self.k * self.span
        else:
            keys, value = {"Over": "lid"}, self.k * (self.potential(1, 1) - self.potential(-1, 1)).real
            if not self.alpha:  # no net flow, by symmetry
                return Offer({"Over": "right"}, lambda _: -self.k * (self.potential(1, 1) - self.potential(1, 0)).real)
        return Offer(keys, lambda _: value)


class HeatedBall(AsksForQuantities):
    """A disc or a ball with an even source, in a steady state. It may be nearly insulated."""
    kinds, end = ["temperature", "mean", "maximum", "minimum", "heat flow", "volume above"], 0

    def draw(self, dice):
        t, self.dim = Temperatures.draw(dice), dice.choice([2, 2, 3])
        k, biot, self.radius = dice.scale(0.1, 400), dice.scale(1e-3, 10), dice.scale(1e-3, 2)
        self.span, self.bulge = t.span, t.span / (1 + 2 / biot)
        self.source, self.rim = 2 * self.dim * k * self.bulge / self.radius**2, t.high - self.bulge
        self.keys = {"Dimension": self.dim, "Geometry/Shape": "ball", "Geometry/Radius": self.radius, "Time/Steady state": "true",
                     "Material/Conductivity": k, "Material/Source": self.source, "Boundary/Transfer coefficient": biot * k / self.radius,
                     "Boundary/Ambient temperature": t.low}
        self.tightest, self.description = 1e-5 if self.dim == 2 else 1e-4, f"ball (Biot {biot:.1g}), {self.dim}D"

    def offer(self, dice, kind):
        part, volume = dice.uniform(0.1, 0.95), (math.pi if self.dim == 2 else 4 * math.pi / 3) * self.radius**self.dim
        there = self.rim + self.bulge * (1 - part**2)
        keys, value = {"temperature": ({"Point": listed([0.6 * part * self.radius, 0.8 * part * self.radius, 0][:self.dim])}, there),
                       "mean": ({}, self.rim + self.bulge * 2 / (self.dim + 2)), "maximum": ({}, self.rim + self.bulge),
                       "minimum": ({}, self.rim), "heat flow": ({}, -self.source * volume),
                       "volume above": ({"Level": there}, volume * part**self.dim)}[kind]
        return Offer(keys, lambda _: value)
