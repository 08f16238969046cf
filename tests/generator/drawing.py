"""What the families of problems share: random scales, laws of the temperature, and the accuracy asked."""
import math
import random
from dataclasses import dataclass


class Dice(random.Random):
    def scale(self, low, high):
        """Evenly in the logarithm, with four digits."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.4g}")

    def chance(self, probability):
        return self.random() < probability

    def pick(self, **weights):
        return self.choices(list(weights), list(weights.values()))[0]


@dataclass
class Temperatures:
    low: float
    span: float
    absolute_zero: float

    @property
    def high(self):
        return self.low + self.span

    @staticmethod
    def draw(dice):
        return dice.choice([Temperatures(dice.choice([-20, 0, 20]), dice.scale(3, 1200), -273.15),
                            Temperatures(293.15, dice.scale(10, 2000), 0),
                            Temperatures(dice.choice([4, 20, 77]), dice.scale(30, 300), 0)])


@dataclass
class Law:
    """A property as a formula in u, and as a table over the range beyond which it is constant."""
    name: str
    formula: str
    knots: list
    values: list

    @property
    def mean(self):
        return sum(self.values) / len(self.values)

    @staticmethod
    def draw(dice, size, temperatures, **weights):
        """It varies by up to a thousand times, and `size` is its geometric middle."""
        name, ratio = dice.pick(**weights), dice.scale(3, 1000)
        low, high, span, zero = temperatures.low, temperatures.high, temperatures.span, temperatures.absolute_zero
        if name == "constant":
            return Law(name, repr(size), [low], [size])
        ratio **= 1 if name == "peak" else dice.choice([-1, 1])
        first, centre, width = size / math.sqrt(ratio), low + dice.uniform(0.2, 0.8) * span, dice.scale(0.01, 0.2) * span
        exponent = max(-4, min(4, math.log(ratio) / math.log((high - zero) / (low - zero))))
        shape = {"exponential": f"exp({math.log(ratio) / span!r}*(U - {low}))",
                 "power": f"((U - {zero})/{low - zero!r})^({exponent!r})",
                 "linear": f"(1 + {(ratio - 1) / span!r}*(U - {low}))",
                 "step": f"(1 + {(ratio - 1) / 2!r}*(1 + tanh((U - {centre!r})/{width!r})))",
                 "peak": f"(1 + {ratio - 1!r}*exp(-((U - {centre!r})/{width!r})^2))"}[name]
        text = f"{first!r}*{shape}"
        function = eval("lambda U: " + text.replace("^", "**"), vars(math))
        knots = [low + span * (1 - math.cos(math.pi * i / 6000)) / 2 for i in range(6001)]
        return Law(name, text.replace("U", f"min(max(u, {low}), {high!r})"), knots, list(map(function, knots)))


def accuracy(dice, norm, part, span, volume):
    """The keys for a tolerance of this part of the temperatures' span, as a relative or an absolute one."""
    size = {"maximum": span, "L2": span * math.sqrt(volume), "final L2": span * math.sqrt(volume)}.get(norm)
    if size and dice.chance(0.6):
        return {"Accuracy/Norm": norm, "Accuracy/Absolute tolerance": f"{part * size:.3g}"}
    return {"Accuracy/Norm": norm, "Accuracy/Relative tolerance": part}


def case_text(settings):
    sections = {}
    for path, value in settings.items():
        section, _, key = path.rpartition("/")
        sections.setdefault(section, []).append(f"set {key} = {value}\n")
    return "".join("".join(lines) if not name else f"subsection {name}\n  {'  '.join(lines)}end\n"
                   for name, lines in sections.items())
