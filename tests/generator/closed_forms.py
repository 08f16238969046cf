"""Problems in one to three dimensions whose solutions are formulas. zzheat measures their errors itself."""
import math

from drawing import Temperatures, accuracy

AXES = "xyz"


class ClosedForm:
    """A subclass draws `keys`, `description` and `volume`, and may rule out norms or tight tolerances."""
    norms = {"maximum": 4, "energy": 3, "L2": 2, "final L2": 1, "H1": 1}
    tightest = 3e-4

    def __init__(self, dice):
        self.temperatures, self.size = Temperatures.draw(dice), dice.scale(1e-3, 2)
        self.dim, self.span = int(dice.pick(**{"1": 3, "2": 4, "3": 1})), self.temperatures.span
        self.draw(dice)
        self.norm = dice.pick(**self.norms)
        tightest = self.tightest * {1: 1, 2: 3, 3: 20}[self.dim] * (3 if self.norm in ("energy", "H1") else 1)
        self.keys.update(accuracy(dice, self.norm, dice.scale(min(tightest, 0.05), 0.06), self.span, self.volume))
        self.description += f", {self.dim}D"

    def box(self):
        self.volume = self.size**self.dim
        return {"Dimension": self.dim, "Geometry/Upper corner": ", ".join([repr(self.size)] * self.dim)}

    def settings(self):
        return self.keys

    def error(self, summary, _):
        return summary["error"]["total"], 0


class Kirchhoff(ClosedForm):
    """If the capacity is a multiple of k(u), then ∫k du obeys the linear equation. It runs from 0 to 1 here."""

    def draw(self, dice):
        t, ratio = self.temperatures, dice.scale(3, 1000)**dice.choice([-1, 1])
        cold, hot = t.low - t.absolute_zero, t.high - t.absolute_zero
        if dice.chance(0.5):
            rate = math.log(ratio) / t.span
            law, inverse = f"exp({rate!r}*(u - {t.low}))", f"{t.low} + log(1 + {ratio - 1!r}*theta)/{rate!r}"
        else:
            n = max(-3, min(3, math.log(ratio) / math.log(hot / cold)))
            law = f"((u - {t.absolute_zero})/{cold!r})^({n!r})"
            inverse = f"{t.absolute_zero} + {cold!r}*(1 + {(hot / cold)**(n + 1) - 1!r}*theta)^({1 / (n + 1)!r})"
        k, c, wave = dice.scale(0.01, 100), dice.scale(1e3, 5e6), math.pi / self.size
        self.keys = {**self.box(), "Exact solution": inverse, "Material/Conductivity": f"{k}*{law}"}
        if dice.chance(0.5):
            theta = f"x/{self.size}" + "".join(f"*(0.3 + 0.7*{a}/{self.size})" for a in AXES[1:self.dim])
            self.keys.update({"Time/Steady state": "true", "Boundary/Temperature": inverse})
            self.description = "steady Kirchhoff"
        else:
            decay = k / c * self.dim * wave**2
            theta = f"0.5 + 0.5*exp(-{decay!r}*t)" + "".join(f"*cos({wave!r}*{a})" for a in AXES[:self.dim])
            self.keys.update({"Time/End": dice.scale(0.1, 5) / decay, "Material/Capacity": f"{c}*{law}",
                              "Initial temperature": inverse})
            self.description = "Kirchhoff"
        self.keys["Definitions"] = f"theta={theta}"
        self.description += f", k varies {ratio:.2g} times"
        self.tightest = 1e-3


class RoundBody(ClosedForm):
    """A heated disc or ball in a steady state, which may be nearly insulated."""

    def draw(self, dice):
        self.dim = max(self.dim, 2)
        k, biot, radius = dice.scale(0.1, 400), dice.scale(1e-5, 10), self.size
        source, self.span = self.span * self.dim * k / radius**2 / (1 / biot + 0.5), self.span / (1 + 2 / biot)
        squared = " + ".join(f"{a}^2" for a in AXES[:self.dim])
        self.volume, self.description = (2 * radius)**self.dim, f"round body (Biot {biot:.1g})"
        self.keys = {"Dimension": self.dim, "Geometry/Shape": "ball", "Geometry/Radius": radius, "Time/Steady state": "true",
                     "Exact solution": f"{self.temperatures.low} + {self.span!r}*(1 + {2 / biot!r} - ({squared})/{radius**2!r})",
                     "Material/Conductivity": k, "Material/Source": source, "Boundary/Transfer coefficient": biot * k / radius,
                     "Boundary/Ambient temperature": self.temperatures.low, "Space/Degree": dice.choice(["automatic", 2, 3])}


class SuddenStart(ClosedForm):
    """A half-space meets a flux, a fluid, a wall or another half-space, on a clock that may start late."""

    def draw(self, dice):
        self.dim = min(self.dim, 2)
        t, k, c, start = self.temperatures, dice.scale(0.1, 400), dice.scale(1e5, 5e6), dice.choice([0, 0, 0, 1e3])
        duration = float(f"{(self.size / 10)**2 * c / k * dice.scale(0.01, 1):.3g}")
        effusivity, kind = math.sqrt(k * c), dice.pick(flux=1, convection=1, wall=1, contact=2)
        h, start = dice.scale(0.1, 20) * effusivity / math.sqrt(duration), start * duration
        names = f"root=sqrt(t - {start!r} + 1e-300), s=abs(x)/(2*sqrt({k / c!r})*root), b={h / effusivity!r}*root"
        # exp(2sb + b²) erfc(s + b), by its asymptotic series where the factors would overflow.
        names += (", v=s + b, rise=erfc(s) - if(v < 20, exp(min(2*s*b + b^2, 400))*erfc(v),"
                  " exp(-s^2)/(v*sqrt(pi))*(1 - 0.5/v^2 + 0.75/v^4))")
        self.keys = {**self.box(), "Definitions": names, "Initial temperature": t.low, "Time/Start": start,
                     "Time/End": start + duration, "Material/Conductivity": k, "Material/Capacity": c}
        if kind == "flux":
            flux = t.span * effusivity / math.sqrt(duration)
            exact = f"{2 * flux / effusivity!r}*root*(exp(-s^2)/sqrt(pi) - s*erfc(s))"
            self.keys["Boundary left/Heat flux"] = flux
        elif kind == "convection":
            exact = f"{t.span}*rise"
            self.keys.update({"Boundary left/Transfer coefficient": h, "Boundary left/Ambient temperature": t.high})
        elif kind == "wall":
            exact = f"{t.span}*erfc(s)"
            self.keys["Boundary left/Temperature"] = t.high
        else:  # the other body has the same diffusivity
            ratio = dice.scale(0.05, 20)
            exact = f"{t.span}*if(x < 0, 1 - rise/{1 + ratio!r}, rise*{ratio / (1 + ratio)!r})"
            self.keys.update({"Geometry/Lower corner": ", ".join([repr(-self.size), "0"][:self.dim]),
                              "Geometry/Subdivisions": ", ".join("21"[:self.dim]),
                              "Initial temperature": f"if(x < 0, {t.high!r}, {t.low})", "Material cold/Region": "x > 0",
                              "Material hot/Region": "x < 0", "Material hot/Conductivity": k * ratio,
                              "Material hot/Capacity": c * ratio, "Contact hot, cold/Conductance": h * ratio / (1 + ratio)})
        self.keys["Exact solution"] = f"{t.low} + {exact}"
        # No mesh follows the first instant of a jump in the stronger norms, nor that of a sudden flux in H1.
        self.norms = {"energy": 3, "final L2": 1, **({} if kind == "wall" else {"maximum": 5, "L2": 2})}
        self.tightest = 1e-3 if self.dim == 1 else 5e-3
        self.description = f"sudden {kind}"


class MeltingWave(ClosedForm):
    """A melting front travels at a constant speed and an angle. With H(u) the enthalpy, k u' = -speed H(u)."""
    norms = {"maximum": 4, "energy": 3, "L2": 2, "final L2": 1}

    def draw(self, dice):
        self.dim = min(self.dim, 2)
        t, k, c = self.temperatures, dice.scale(0.1, 400), dice.scale(1e5, 5e6)
        below, width, stefan = dice.uniform(0.1, 0.5) * t.span, dice.scale(3e-3, 0.2) * t.span, dice.scale(0.1, 10)
        latent, angle = stefan * t.span, dice.uniform(0, 1.5) * (self.dim - 1)  # the latent heat over the capacity
        steeper = 1 + latent / width
        mushy = math.log1p(steeper * width / below) / steeper
        decay = (mushy + math.log1p((t.span - below - width) / (below + width + latent))) / (0.6 * self.size)
        along = f"{math.cos(angle)!r}*x" + f" + {math.sin(angle)!r}*y" * (self.dim - 1)
        end = 0.5 * self.size * c / (k * decay)
        exact = (f"{t.low} + if(s < 0, {below!r}*exp(s), if(s < {mushy!r}, {below!r}*(1 + (exp({steeper!r}*min(s, {mushy!r})) - 1)/{steeper!r}),"
                 f" {below + width + latent!r}*exp(s - {mushy!r}) - {latent!r}))")
        self.keys = {**self.box(), "Definitions": f"s={decay!r}*({self.size}*(0.1 + 0.5*t/{end!r}) - ({along})), wave={exact}",
                     "Exact solution": "wave", "Initial temperature": "wave", "Boundary/Temperature": "wave", "Time/End": end,
                     "Material/Conductivity": k, "Material/Capacity": c, "Material/Latent heat": latent * c,
                     "Material/Melting range": f"{t.low + below!r}, {t.low + below + width!r}"}
        self.tightest, self.description = 5e-3, f"melting wave (latent heat {stefan:.2g} spans, range {width / t.span:.1g})"
