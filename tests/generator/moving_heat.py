"""Problems with a flow, an enclosure, feedback, periodic boundaries or a steady start, whose solutions are known."""
import bisect
import math

from closed_forms import AXES, ClosedForm
from drawing import Temperatures
from quantity_problems import SIDES, AsksForQuantities, Offer, listed, root

SIGMA = 5.670374419e-8


def pairs_of(dim):
    return "; ".join(", ".join(pair) for pair in SIDES[dim][:dim])


class Carried(ClosedForm):
    """A spot that a flow carries or turns while it spreads, or a wave that goes round a periodic box."""
    tightest = 1e-3

    def draw(self, dice):
        k, c, size, peclet = dice.scale(0.01, 100), dice.scale(1e3, 5e6), self.size, dice.scale(1, 1e4)
        speed, axes = peclet * k / (c * size), AXES[:self.dim]
        velocity = [speed * dice.uniform(-1, 1) for _ in axes]
        kind = dice.pick(spot=2, wave=2, vortex=int(self.dim == 2))
        end = min(size / speed * dice.uniform(0.2, 0.6 if kind == "spot" else 1.5), 0.02 * size**2 * c / k)
        self.keys = {**self.box(), "Material/Conductivity": k, "Material/Capacity": c, "Time/End": end}
        if kind == "wave":
            waves = [2 * math.pi * dice.choice([1, 1, 2]) / size for _ in axes]
            phase = " + ".join(f"{w!r}*({a} - {v!r}*t)" for w, a, v in zip(waves, axes, velocity))
            shape = f"0.5 + 0.5*sin({phase} + {dice.random()})*exp(-{k / c * sum(w * w for w in waves)!r}*t)"
            self.keys["Geometry/Periodic"] = pairs_of(self.dim)
        else:
            first, half = (size * dice.uniform(0.08, 0.25))**2, size / 2
            centre = [f"{half!r} + {v!r}*(t - {end / 2!r})" for v in velocity]
            if kind == "vortex":
                turn = 3 * speed / size
                velocity = [f"-{turn!r}*(y - {half!r})", f"{turn!r}*(x - {half!r})"]
                centre = [f"{half!r} + {size / 4!r}*{f}({turn!r}*t)" for f in ("cos", "sin")]
            spread = f"({first!r} + {4 * k / c!r}*t)"
            shape = f"({first!r}/{spread})^{self.dim / 2}*exp(-({' + '.join(f'({a} - ({x}))^2' for a, x in zip(axes, centre))})/{spread})"
            self.keys["Boundary/Temperature"] = "known"
        self.keys.update({"Definitions": f"known={self.temperatures.low} + {self.span}*({shape})", "Initial temperature": "known",
                          "Exact solution": "known", "Material/Velocity": "; ".join(map(str, velocity))})
        self.description = f"carried {kind}, Péclet {peclet:.2g}"


class OutflowLayers(ClosedForm):
    """A steady flow against walls of given temperature, in front of which it leaves layers."""

    def draw(self, dice):
        k, c, size = dice.scale(0.01, 100), dice.scale(1e3, 5e6), self.size
        peclets = [dice.scale(0.3, (1e4, 300, 20)[self.dim - 1]) for _ in range(self.dim)]
        shape = "*".join(f"(1 - exp({p}*({a}/{size} - 1)))" for p, a in zip(peclets, AXES))
        self.keys = {**self.box(), "Time/Steady state": "true", "Material/Conductivity": k, "Material/Capacity": c,
                     "Material/Velocity": "; ".join(repr(p * k / (c * size)) for p in peclets),
                     "Definitions": f"known={self.temperatures.low} + {self.span}*{shape}", "Boundary/Temperature": "known", "Exact solution": "known"}
        self.description = f"outflow layers, Péclet {max(peclets):.2g}"


class SwitchedOff(ClosedForm):
    """The steady state under a source decays once that stops, in a box that may be periodic."""

    def draw(self, dice):
        k, c = dice.scale(0.01, 100), dice.scale(1e3, 5e6)
        waves = [2 * math.pi * dice.choice([1, 1, 2]) / self.size for _ in range(self.dim)]
        mode, rate = "*".join(f"sin({w!r}*{a})" for w, a in zip(waves, AXES)), k * sum(w * w for w in waves)
        self.keys = {**self.box(), "Time/Start from steady state": "true", "Time/End": dice.scale(0.01, 3) * c / rate, "Material/Conductivity": k,
                     "Material/Capacity": c, "Material/Source": f"{rate * self.span!r}*{mode}*(t < 0)", "Boundary/Temperature": self.temperatures.low,
                     "Exact solution": f"{self.temperatures.low} + {self.span}*{mode}*exp(-{rate / c!r}*t)"}
        if self.dim > 1 and dice.chance(0.5):
            self.keys["Geometry/Periodic"] = "left, right"
        self.description = "steady start"


class Cavity(ClosedForm):
    """A grey cavity in a ring or a shell, under a gradient so slight that radiation is linear. A circle sends the first mode back
    as −⅓ of itself, and a sphere not at all."""
    tightest = 1e-3

    def draw(self, dice):
        self.dim = n = max(self.dim, 2)
        level, emissivity, inner, back = dice.scale(300, 2000), dice.uniform(0.05, 1), dice.uniform(0.3, 0.8), -1 / 3 if n == 2 else 0
        h = 4 * SIGMA * level**3 * emissivity * (1 - back) / (1 - (1 - emissivity) * back)
        biot, self.span = dice.scale(0.1, 30), 1e-5 * level
        ratio = inner**n * (1 - biot) / (n - 1 + biot)
        self.volume = (math.pi if n == 2 else 4 * math.pi / 3) * self.size**n * (1 - inner**n)
        self.keys = {"Dimension": n, "Absolute zero": 0, "Geometry/Shape": "shell", "Geometry/Radius": self.size, "Geometry/Inner radius": inner * self.size,
                     "Time/Steady state": "true", "Material/Conductivity": h * inner * self.size / biot, "Boundary inner/Emissivity": emissivity,
                     "Boundary inner/Enclosure": "cavity", "Boundary outer/Temperature": "known", "Exact solution": "known",
                     "Definitions": f"known={level} + {self.span / self.size!r}*x*(1 + {ratio * self.size**n!r}/({' + '.join(a + '^2' for a in AXES[:n])})^{n / 2})"}
        self.description = f"cavity, emissivity {emissivity:.2f}"


class Strip(AsksForQuantities):
    """A strip runs between two given temperatures past an even source. In 2D it is periodic across, and drifts that way too."""
    kinds, end = ["temperature", "mean", "heat flow"], 0

    def draw(self, dice):
        t, self.dim, self.size = Temperatures.draw(dice), dice.choice([1, 2]), dice.scale(1e-3, 2)
        self.k, c, self.span = dice.scale(0.1, 400), dice.scale(1e3, 5e6), t.span
        self.peclet = dice.scale(0.3, 1e4 if self.dim == 1 else 500)
        self.low, self.slope, speed = t.low, t.span * dice.uniform(-1, 0.8), self.peclet * self.k / (c * self.size)
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed([self.size] * self.dim), "Time/Steady state": "true",
                     "Material/Conductivity": self.k, "Material/Capacity": c, "Material/Source": c * speed * self.slope / self.size,
                     "Material/Velocity": "; ".join(map(repr, [speed, speed * dice.uniform(-1, 1)][:self.dim])),
                     "Boundary left/Temperature": t.low, "Boundary right/Temperature": t.high, "Geometry/Periodic": "bottom, top" * (self.dim - 1)}
        self.description = f"strip, Péclet {self.peclet:.2g}, {self.dim}D"

    def offer(self, dice, kind):
        p, x = self.peclet, dice.choice([dice.uniform(0.05, 0.95), 1 - min(0.5, dice.scale(0.1, 5) / self.peclet)])
        layer = (self.span - self.slope) / -math.expm1(-p)
        keys, value = {"temperature": ({"Point": listed([x * self.size, dice.random() * self.size][:self.dim])},
                                       self.low + self.slope * x + layer * (math.exp(p * (x - 1)) - math.exp(-p))),
                       "mean": ({}, self.low + self.slope / 2 + layer * (-math.expm1(-p) / p - math.exp(-p))),
                       "heat flow": ({"Over": "right"}, self.k * (self.slope + layer * p) * self.size**(self.dim - 2))}[kind]
        return Offer(keys, lambda _: value)


class Thermostat(AsksForQuantities):
    """A slab with an even heater between cold walls, and a switch on a sensor. Its modes are followed from trip to trip."""
    kinds, tightest, uncertainty, modes = ["temperature", "mean"], 3e-4, 1e-6, range(1, 400, 2)

    def draw(self, dice):
        t, self.dim, self.size = Temperatures.draw(dice), dice.choice([1, 1, 2]), dice.scale(1e-3, 2)
        k, c, self.low, self.span = dice.scale(0.1, 400), dice.scale(1e3, 5e6), t.low, t.span
        self.rate, place, level, band = k / c * (math.pi / self.size)**2, dice.uniform(0.2, 0.8), dice.uniform(0.3, 0.6), dice.scale(0.02, 0.2)
        limits = [t.low + 4 * place * (1 - place) * t.span * (level + side * band) for side in (-1, 1)]
        self.trips, self.states, self.end = [0], [[0] * len(self.modes)], (1 + band * dice.uniform(5, 40)) / self.rate
        sensor, time, tick = self.course([math.sin(n * math.pi * place) for n in self.modes]), 0, band / self.rate / 4
        while time < self.end:
            is_on = len(self.trips) % 2
            if (sensor(time + tick) > limits[is_on]) == is_on:
                trip = root(lambda s: sensor(s) - limits[is_on], time, time + tick)
                self.states.append(self.state(trip))
                self.trips.append(time := trip)
            else:
                time += tick
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed([self.size] * self.dim), "Time/End": self.end, "Initial temperature": t.low,
                     "Material/Conductivity": k, "Material/Capacity": c, "Material/Source": f"{8 * k * t.span / self.size**2!r}*heater",
                     "Boundary left, right/Temperature": t.low, "Quantity sensor/Point": self.point(place),
                     "Switch heater/Input": "sensor", "Switch heater/On at": limits[0], "Switch heater/Off at": limits[1]}
        self.description = f"thermostat, {len(self.trips)} trips, {self.dim}D"

    def point(self, x):
        return listed([x * self.size, self.size / 3][:self.dim])

    def state(self, time):
        last = max(bisect.bisect_left(self.trips, time) - 1, 0)
        limits = [32 * self.span / (n * math.pi)**3 * (1 - last % 2) for n in self.modes]
        return [limit + (old - limit) * math.exp(-self.rate * n * n * (time - self.trips[last])) for n, old, limit in zip(self.modes, self.states[last], limits)]

    def course(self, weights):
        return lambda time: self.low + sum(w * a for w, a in zip(weights, self.state(time)))

    def offer(self, dice, kind):
        x = dice.uniform(0.05, 0.95)
        if kind == "mean":
            return Offer({}, self.course([2 / (n * math.pi) for n in self.modes]))
        return Offer({"Point": self.point(x)}, self.course([math.sin(n * math.pi * x) for n in self.modes]))

    def extremes(self, offer):
        return {}


class Regulated(AsksForQuantities):
    """An insulated box whose source is in proportion to how far its mean is from a target, while a cosine in it decays."""
    kinds = ["temperature", "mean", "maximum"]

    def draw(self, dice):
        t, self.dim, self.size = Temperatures.draw(dice), dice.choice([1, 2]), dice.scale(1e-3, 2)
        k, c, self.span, self.target = dice.scale(0.1, 400), dice.scale(1e3, 5e6), t.span, t.high
        self.rate = k / c * (math.pi / self.size)**2
        self.gain, self.end = self.rate * dice.scale(0.1, 1000), dice.scale(0.05, 3) / self.rate
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed([self.size] * self.dim), "Time/End": self.end, "Material/Conductivity": k,
                     "Material/Capacity": c, "Initial temperature": f"{t.low} + {t.span / 4!r}*cos(pi*x/{self.size})",
                     "Material/Source": f"{c * self.gain!r}*({t.high!r} - level)", "Quantity level/Kind": "mean"}
        self.description = f"proportional control, gain {self.gain / self.rate:.2g}, {self.dim}D"

    def offer(self, dice, kind):
        x = dice.random()
        weight = {"temperature": math.cos(math.pi * x), "mean": 0, "maximum": 1}[kind]
        return Offer({"Point": listed([x * self.size] * self.dim)} if kind == "temperature" else {},
                     lambda t: self.target + self.span * (weight / 4 * math.exp(-self.rate * t) - math.exp(-self.gain * t)))


class Obstacle(AsksForQuantities):
    """A source that stops at a temperature holds the middle of a slab there."""
    kinds, end = ["temperature", "mean"], 0

    def draw(self, dice):
        t, self.size, k, self.depth = Temperatures.draw(dice), dice.scale(1e-3, 2), dice.scale(0.1, 400), dice.uniform(0.05, 0.45)
        self.span, self.high, self.dim = t.span, t.high, dice.choice([1, 1, 2])
        self.keys = {"Dimension": self.dim, "Geometry/Upper corner": listed([self.size] * self.dim), "Time/Steady state": "true", "Material/Conductivity": k,
                     "Material/Source": f"{2 * k * t.span / (self.depth * self.size)**2!r}*(u < {t.high!r})", "Boundary left, right/Temperature": t.low}
        self.description = f"obstacle, {self.dim}D"

    def offer(self, dice, kind):
        x = dice.uniform(0.02, 0.5)
        if kind == "mean":
            return Offer({}, lambda _: self.high - 2 / 3 * self.span * self.depth)
        return Offer({"Point": listed([x * self.size] * self.dim)}, lambda _: self.high - self.span * max(0, 1 - x / self.depth)**2)


class Concentric(AsksForQuantities):
    """A heated rod or ball radiates to a casing, whose outside has a given temperature."""
    kinds, end, tightest, uncertainty = ["temperature", "maximum"], 0, 2e-4, 5e-6

    def draw(self, dice):
        self.n, outer = dice.choice([2, 3]), dice.scale(1e-2, 2)
        self.core, wall = outer * dice.uniform(0.2, 0.75), outer * dice.uniform(0.8, 0.9)
        cold, emissivities, self.span = dice.scale(80, 600), [dice.uniform(0.05, 1) for _ in range(2)], dice.scale(30, 1000)
        hot, ratio = cold + self.span, (self.core / wall)**(self.n - 1)
        resistance = (1 / emissivities[0] + ratio * (1 / emissivities[1] - 1)) / SIGMA
        flux = (hot**4 - cold**4) / resistance
        k = flux * self.core / self.span / dice.scale(0.01, 0.5)
        casing = cold + flux * self.core / k * (math.log(outer / wall) if self.n == 2 else self.core / wall - self.core / outer)
        self.rim, self.bulge = (casing**4 + flux * resistance)**0.25, flux * self.core / (2 * k)
        half = f"Rectangle(5) = {{{-2 * outer}, {-2 * outer}, 0, {2 * outer}, {4 * outer}}}; BooleanDifference{{Surface{{1, 4}}; Delete;}}{{Surface{{5}}; Delete;}}\n"
        self.files = {"rings.geo": 'SetFactory("OpenCASCADE");\n' + "".join(f"Disk({i + 1}) = {{0, 0, 0, {r}}};\n" for i, r in enumerate([self.core, wall, outer]))
                      + "BooleanDifference(4) = {Surface{3}; Delete;}{Surface{2}; Delete;};\n" + half * (self.n - 2) + "Mesh.ElementOrder = 2; Mesh.MeshSizeFromCurvature = 48;\n"}
        inside = f"x^2 + y^2 < {self.core * wall!r}"
        self.keys = {"Absolute zero": 0, "Geometry/Shape": "file", "Geometry/File": "rings.geo", "Geometry/Axisymmetric": str(self.n == 3).lower(),
                     "Time/Steady state": "true", "Material/Conductivity": k, "Material/Source": f"{self.n * flux / self.core!r}*({inside})",
                     "Boundary/Emissivity": f"if({inside}, {emissivities[0]}, {emissivities[1]})", "Boundary/Enclosure": "gap",
                     "Boundary outside/Region": f"x^2 + y^2 > {0.999 * outer**2!r}", "Boundary outside/Temperature": cold}
        self.description = f"concentric {'cylinders' if self.n == 2 else 'spheres'}"

    def offer(self, dice, kind):
        part = dice.uniform(0, 0.99) if kind == "temperature" else 0
        return Offer({"Point": listed([0.6 * part * self.core, 0.8 * part * self.core])} if part else {}, lambda _: self.rim + self.bulge * (1 - part**2))


IN_NORMS = {Carried: 5, OutflowLayers: 2, SwitchedOff: 1, Cavity: 1}
WITH_QUANTITIES = {Strip: 3, Thermostat: 3, Regulated: 2, Obstacle: 1, Concentric: 1}
