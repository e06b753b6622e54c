"""Systems that the package does not ship, with all their bifurcations in a range.

A value is a closed form unless a source is named. `digits` is how many the source prints.
"""

import re
from dataclasses import dataclass, field, replace
from math import pi, sqrt

import numpy as np
from scipy.optimize import brentq

import mesa_tipping as mt


@dataclass(frozen=True)
class Case:
    """The parameter varied is `p`. Each expected point is a kind, a value and perhaps a detail."""

    equations: dict
    bounds: tuple
    expected: list
    start: dict | None = None
    others: dict = field(default_factory=dict)
    digits: int = 9

    @property
    def system(self):
        return mt.System(self.equations, {"p": self.bounds[0], **self.others})

    def run(self, **options):
        return mt.bifurcations(self.system, "p", self.bounds, start=self.start, **options)

    def mismatch(self, result):
        """Empty if the result has the expected points and no others."""
        left = list(result.points[["kind", "value", "detail"]].itertuples(index=False))
        missing = []
        for kind, value, *detail in self.expected:
            tolerance = 10.0**-self.digits * (abs(value) or np.ptp(self.bounds))
            for found in left:
                is_alike = found.kind == kind and detail in ([], [found.detail])
                if is_alike and abs(found.value - value) <= tolerance:
                    left.remove(found)
                    break
            else:
                missing.append((kind, value, *detail))
        return f"missing {missing}, extra {left}" if missing or left else ""


def polar(growth, turning="1"):
    """r' = growth * r, and the angle moves at `turning`; `R` stands for r^2."""
    g, w = (f"({each.replace('R', '(x^2 + y^2)')})" for each in (growth, turning))
    return {"x": f"{g}*x - {w}*y", "y": f"{g}*y + {w}*x"}


def _exponential_folds():
    # x' = p(1 - x)exp(8x) - x folds where 8x(1 - x) = 1.
    return [x / (1 - x) * np.exp(-8 * x) for x in (0.5 + sqrt(0.125), 0.5 - sqrt(0.125))]


def _wide_budworm_folds(capacity):
    def rate(x):
        return 2 * x**3 / (1 + x**2) ** 2

    def condition(x):
        return 2 * x**3 - capacity * (x**2 - 1)

    return [rate(brentq(condition, *ends, xtol=1e-15)) for ends in ((2, capacity), (1, 2))]


def _goodwin_hopf(stages, steepness):
    # The secant condition, for x' = p/(1 + z^n) - x and unit rates of decay.
    share = np.cos(pi / stages) ** -stages / steepness
    z = (share / (1 - share)) ** (1 / steepness)
    return z / (1 - share)


LORENZ = {"x": "10*(y - x)", "y": "x*(p - z) - y", "z": "x*y - 8/3*z"}
BRUSSELATOR = {"x": "1 - (p + 1)*x + x^2*y", "y": "p*x - x^2*y"}
FITZHUGH = {"v": "v - v^3/3 - w + p", "w": "0.08*(v + 0.7 - 0.8*w)"}
_V = sqrt(1 - 0.064)
_FITZHUGH_HOPFS = [(v + 0.7) / 0.8 - v + v**3 / 3 for v in (-_V, _V)]
_S = 2 / sqrt(27)

EQUILIBRIA = {
    "fold": Case({"x": "p - x^2"}, (-1, 1), [("fold", 0)]),
    "transcritical": Case({"x": "p*x - x^2"}, (-1, 1), [("branch", 0, "transcritical")], {"x": 0}),
    "slanted crossing": Case(
        {"x": "(x - sin(p))*(x - 0.9*sin(p) - 0.05)"}, (0, 1), [("branch", pi / 6, "transcritical")]
    ),
    "pitchfork": Case({"x": "p*x - x^3"}, (-1, 1), [("branch", 0, "pitchfork")]),
    "bent pitchfork": Case(
        {"x": "(p - 0.3)*(x - p^2) - (x - p^2)^3"}, (-1, 1), [("branch", 0.3, "pitchfork")]
    ),
    "folds on a pitchfork in the plane": Case(
        {"x": "p*x + x^3 - x^5", "y": "x^2 - y"},
        (-1, 1),
        [("fold", -0.25), ("fold", -0.25), ("branch", 0, "pitchfork")],
    ),
    "flat pitchfork": Case({"x": "p*x - x^5"}, (-1, 1), [("branch", 0, "pitchfork")], digits=7),
    "subcritical pitchfork": Case(
        {"x": "p*x + x^3 - x^5"}, (-1, 1), [("fold", -0.25), ("fold", -0.25), ("branch", 0)]
    ),
    "imperfect pitchfork": Case(
        {"x": "1e-6 + p*x - x^3"}, (-1, 1), [("fold", 3 * (1e-6 / 2) ** (2 / 3))]
    ),
    "avoided crossing": Case({"x": "p^2 - x^2 + 1e-8"}, (-1, 1), []),
    "narrow gap": Case({"x": "p^2 - x^2 - 1e-8"}, (-1, 1), [("fold", -1e-4), ("fold", 1e-4)]),
    "S-curve": Case({"x": "p + x - x^3"}, (-1, 1), [("fold", -_S), ("fold", _S)]),
    "tiny S-curve": Case(
        {"x": "p + 1e-4*x - x^3"}, (-1, 1), [("fold", -_S * 1e-6), ("fold", _S * 1e-6)]
    ),
    "no S-curve yet": Case({"x": "p - x^3"}, (-1, 1), []),
    "S-curve cut by the bounds": Case({"x": "p + x - x^3"}, (0.38, 0.39), [("fold", _S)]),
    "isola": Case({"x": "1 - p^2 - x^2"}, (-2, 2), [("fold", -1), ("fold", 1)]),
    "small isola beside a branch": Case(
        {"x": "(x + 1)*(1e-4 - (p - 3)^2 - (x - 2)^2)"}, (0, 10), [("fold", 2.99), ("fold", 3.01)]
    ),
    "two close crossings": Case(
        {"x": "x*((p - 1)*(p - 1.002) - x)"}, (-5, 5), [("branch", 1), ("branch", 1.002)]
    ),
    "asymptote": Case({"x": "1 - p*x"}, (-1, 1), []),
    "reactor": Case(
        {"x": "p*(1 - x)*exp(8*x) - x"}, (0, 0.2), [("fold", v) for v in _exponential_folds()]
    ),
    "folds four decades apart": Case(
        {"x": "p*(1 - x/1e4) - x/(1 + x^2)"},
        (1e-5, 10),
        [("fold", v) for v in _wide_budworm_folds(1e4)],
    ),
    "pendulum": Case({"a": "v", "v": "p - sin(a) - 2*v"}, (0, 2), [("fold", 1)], {"a": 0, "v": 0}),
    "corners": Case({"x": "p - x + 2*max(-1, min(x, 1))"}, (-2, 2), [("fold", -1), ("fold", 1)]),
    "neutral saddle": Case({"x": "y", "y": "x + p*y"}, (-1, 1), []),
    "neutral saddle beside a focus": Case(
        {"x": "p*x", "y": "-y", "u": "-u - 3*v", "v": "3*u - v"}, (0.5, 2), []
    ),
    "opposite foci": Case(
        {"x": "p*x - y", "y": "x + p*y", "u": "-u - v", "v": "u - v"}, (0.5, 2), []
    ),
    "centres": Case({"x": "x*(p - y)", "y": "y*(x - 1)"}, (0.5, 2), []),
    "conservative fold": Case({"x": "y", "y": "p - x^2"}, (-1, 1), [("fold", 0)]),
    "Hopf point just short of a fold": Case(
        {"x": "y", "y": "p - 1e-3*x + x^2 - x*y"}, (-1, 1), [("hopf", 0), ("fold", 2.5e-7)]
    ),
    "double zero": Case(
        {"x": "p*x - x^3 - 2*x*y^2", "y": "p*y - y^3 - 2*y*x^2"}, (-1, 1), [("branch", 0)], digits=7
    ),
    "toggle switch": Case(
        {"u": "p/(1 + v^2) - u", "v": "p/(1 + u^2) - v"}, (0.5, 5), [("branch", 2, "pitchfork")]
    ),
    "Brusselator": Case(BRUSSELATOR, (1, 4), [("hopf", 2, "supercritical")]),
    "Brusselator in odd units": Case(
        {
            "x": "1e9*(1 - (p/1e-7 + 1)*x/1e6 + (x/1e6)^2*y/1e-6)",
            "y": "1e-3*(p/1e-7*x/1e6 - (x/1e6)^2*y/1e-6)",
        },
        (1e-7, 4e-7),
        [("hopf", 2e-7, "supercritical")],
        {"x": 3e6, "y": 1e-6},
    ),
    "short-lived instability": Case(
        polar("1e-6 - (p - 1)^2 - R"), (-3, 4), [("hopf", 0.999), ("hopf", 1.001)]
    ),
    "Selkov": Case(
        {"x": "-x + 0.1*y + x^2*y", "y": "p - 0.1*y - x^2*y"},
        (0.1, 1.2),
        [("hopf", sqrt((0.8 + sign * sqrt(0.2)) / 2), "supercritical") for sign in (-1, 1)],
    ),
    "FitzHugh-Nagumo": Case(
        FITZHUGH, (0, 2), [("hopf", v, "subcritical") for v in _FITZHUGH_HOPFS]
    ),
    "van der Pol": Case({"x": "y", "y": "p*(1 - x^2)*y - x"}, (-1, 1), [("hopf", 0, "degenerate")]),
    "Lorenz": Case(
        LORENZ, (0.5, 30), [("branch", 1, "pitchfork"), *2 * [("hopf", 470 / 19, "subcritical")]]
    ),
    "enrichment": Case(
        {"N": "N*(1 - N/p) - N*P/(1 + N)", "P": "0.5*N*P/(1 + N) - 0.25*P"},
        (0, 6),
        [("branch", 1, "transcritical"), ("hopf", 3, "supercritical")],
    ),
    "a death rate from zero": Case(
        {"S": "1 - S - S*N/(1 + S)", "N": "N*S/(1 + S) - p*N"}, (0, 1), [("branch", 0.5)]
    ),
    "a capacity from zero": Case({"x": "x*(1 - x/p)*(x - 0.1)"}, (0, 3), [("branch", 0.1)]),
    "a line of equilibria": Case({"x": "(p - 0.3)*x"}, (0, 1), [("branch", 0.3, "degenerate")]),
    "SEIR in people": Case(
        {
            "S": "mu*N - p*S*I/N - mu*S",
            "E": "p*S*I/N - (sigma + mu)*E",
            "I": "sigma*E - (gamma + mu)*I",
            "R": "gamma*I - mu*R",
        },
        (0.05, 2),
        [("branch", (0.125 + 4e-5) * (0.2 + 4e-5) / 0.125, "transcritical")],
        {"S": 6e7, "E": 0, "I": 10, "R": 0},
        {"N": 6e7, "mu": 4e-5, "sigma": 0.125, "gamma": 0.2},
    ),
    "virus": Case(
        {"T": "1e4 - 0.01*T - p*T*V", "I": "p*T*V - 0.7*I", "V": "100*I - 13*V"},
        (1e-9, 1e-6),
        [("branch", 0.7 * 13 / 1e8)],
        {"T": 1e6, "I": 0, "V": 1e-3},
    ),
    "Goodwin in five stages": Case(
        {"a": "p/(1 + e^4) - a", "b": "a - b", "c": "b - c", "d": "c - d", "e": "d - e"},
        (0.5, 10),
        [("hopf", _goodwin_hopf(5, 4), "supercritical")],
    ),
    "Lorenz 96": Case(
        {f"x{k}": f"(x{(k + 1) % 5} - x{(k - 2) % 5})*x{(k - 1) % 5} - x{k} + p" for k in range(5)},
        (0, 2),
        [("hopf", 2 / sqrt(5), "supercritical")],
    ),
}

MORRIS_LECAR = {
    "V": "(p - 2*(V + 60) - 8*n*(V + 84) - g*(1 + tanh((V + 1.2)/18))/2*(V - 120))/20",
    "n": "phi*cosh((V - V3)/(2*V4))*((1 + tanh((V - V3)/V4))/2 - n)",
}
HODGKIN_HUXLEY = {
    "V": "p - 120*m^3*h*(V - 115) - 36*n^4*(V + 12) - 0.3*(V - 10.599)",
    "m": "0.1*(25 - V)/(exp((25 - V)/10) - 1)*(1 - m) - 4*exp(-V/18)*m",
    "h": "0.07*exp(-V/20)*(1 - h) - h/(exp((30 - V)/10) + 1)",
    "n": "0.01*(10 - V)/(exp((10 - V)/10) - 1)*(1 - n) - 0.125*exp(-V/80)*n",
}

CYCLES = {
    "fold of cycles": Case(
        polar("p + R - R^2"), (-1, 1), [("cycle_fold", -0.25), ("hopf", 0, "subcritical")], digits=7
    ),
    "isola of cycles": Case(
        polar("1 - p^2 - (R - 2)^2"),
        (-2, 2),
        [("cycle_fold", -1), ("cycle_fold", 1)],
        {"x": 2, "y": 0},
        digits=7,
    ),
    "fold on a cycle": Case(polar("1 - R", "p - y"), (0.5, 2), [("fold", 1), ("snic", 1)]),
    # The curve y^2 = x^2(1 - x) is invariant at p = 0, where it is a loop through the saddle.
    "homoclinic": Case(
        {"x": "2*y", "y": "2*x - 3*x^2 - y*(y^2 - x^2 + x^3 - p)"},
        (-0.3, 0.2),
        [("hopf", -4 / 27, "supercritical"), ("homoclinic", 0)],
        {"x": 0.5, "y": 0},
        digits=6,
    ),
    "heteroclinic": Case(
        {"x": "y", "y": "x^3 - x - y*(y^2/2 + x^2/2 - x^4/4 - p)"},
        (-0.2, 0.5),
        [("hopf", 0, "supercritical"), ("heteroclinic", 0.25)],
        {"x": 0.1, "y": 0},
        digits=6,
    ),
    "torus": Case(
        {
            **polar("p - R"),
            "u": "(x^2 + y^2 - 0.5 - u^2 - v^2)*u - 0.3*v",
            "v": "(x^2 + y^2 - 0.5 - u^2 - v^2)*v + 0.3*u",
        },
        (-0.5, 1),
        [("hopf", 0), ("torus", 0.5)],
        digits=6,
    ),
    # Across the unit circle, (u, v) grows at p - 1 or shrinks at p + 1, in a frame that half turns.
    "period doubling": Case(
        {**polar("1 - R"), "u": "(p*x - 1)*u + (p*y - 0.5)*v", "v": "(p*y + 0.5)*u - (p*x + 1)*v"},
        (0.2, 1.5),
        [("period_doubling", 1)],
        digits=6,
    ),
    "invasion of a cycle": Case(
        {**polar("1 - R"), "z": "z*(p - x^2 - z)"},
        (0.1, 1),
        [("cycle_branch", 0.5)],
        digits=5,
    ),
    "cycles with no Hopf point in range": Case({"x": "y", "y": "p*(1 - x^2)*y - x"}, (1, 10), []),
    # Sparrow 1982, The Lorenz Equations, puts the homoclinic explosion at 13.926.
    "Lorenz": Case(
        LORENZ,
        (0.5, 30),
        [("branch", 1), ("homoclinic", 13.926), *2 * [("hopf", 470 / 19)]],
        digits=4,
    ),
}


def in_other_units(case, rng):
    """The same case with its variables, parameter and time rescaled, and a rougher start."""
    names = [*case.equations, "p"]
    units = dict(zip(names, 10 ** rng.uniform(-6, 6, len(names)), strict=True))
    pattern, time = re.compile(rf"\b({'|'.join(names)})\b"), 10 ** rng.uniform(-4, 4)
    equations = {
        name: f"{time * units[name]}*({pattern.sub(lambda m: f'({m[0]}/{units[m[0]]})', side)})"
        for name, side in case.equations.items()
    }
    start = case.start or dict.fromkeys(case.equations, 1)
    return replace(
        case,
        equations=equations,
        bounds=tuple(units["p"] * each for each in case.bounds),
        expected=[(kind, units["p"] * value, *more) for kind, value, *more in case.expected],
        start={name: x * units[name] * 2 ** rng.uniform(-1, 1) for name, x in start.items()},
    )
