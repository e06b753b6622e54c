"""One branch of limit cycles: its start, the bifurcations along it, and how it ends."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mesa_tipping.dynamics.attractors import Loop
from mesa_tipping.dynamics.collocation import FEWEST_INTERVALS, Collocation, Orbit, mesh_times
from mesa_tipping.dynamics.continuation import advance, correct, locate
from mesa_tipping.dynamics.family import Family
from mesa_tipping.dynamics.integrate import integrate
from mesa_tipping.dynamics.roots import distinct, find_roots, spread_points
from mesa_tipping.dynamics.special_points import SpecialPoint, critical_pair

_MOST_CYCLES = 600
_NEUTRAL = 1e-6
_CONVERGED = 1e-6
_TINY = -550.0  # a logarithm near the end of floating point


@dataclass
class CycleBranch:
    """`steps` are pairs of cycles on one mesh. `reached` is the Hopf point it shrank to, if any."""

    steps: list[tuple[Orbit, Orbit]] = field(default_factory=list)
    points: list[SpecialPoint] = field(default_factory=list)
    reached: SpecialPoint | None = None
    lost: str = ""
    is_closed: bool = False

    @property
    def orbits(self) -> list[Orbit]:
        return [pair[0] for pair in self.steps[:1]] + [pair[1] for pair in self.steps]

    def at(self, value: float) -> list[Orbit]:
        """The cycles at one value of the parameter."""
        found = []
        for first, second in self.steps:
            if (first.value < value) != (second.value < value):
                found.append(locate(first, second, lambda orbit: orbit.value - value))
        return found


def cycle_at_hopf(family: Family, u: np.ndarray) -> Orbit | None:
    """A small cycle beside a Hopf point, heading away from it."""
    sizes, state = family.sizes(u), u[:-1]
    jacobian = family.evaluate(u)[1][:, :-1] * sizes[:-1] / sizes[:-1, None]
    frequency, vector, _ = critical_pair(jacobian)
    signs, mesh = _fixed_signs(family, u), np.linspace(0, 1, FEWEST_INTERVALS + 1)
    wave = (np.exp(2j * np.pi * mesh_times(mesh))[:, None] * vector).real * sizes[:-1]
    wave /= np.where(signs, state, 1)
    centre = np.where(signs, np.log(np.abs(state)), state)
    for size in 3e-3 * 0.2 ** np.arange(8):
        guess = np.append(centre + size * wave, [np.log(2 * np.pi / frequency), u[-1]])
        orbit = correct(Collocation(family, mesh, signs, guess), guess, np.append(wave, [0, 0]))
        if orbit is not None and abs(orbit.value - u[-1]) < 1e-3 * sizes[-1]:
            return orbit
    return None


def cycle_through(family: Family, value: float, loop: Loop) -> Orbit | None:
    """The exact cycle near a simulated one, heading for higher values of the parameter."""
    u = np.append(loop.state, value)
    system, signs, mesh = family.system_at(u), _fixed_signs(family, u), np.linspace(0, 1, 101)
    for attempt in range(4):
        times = np.append(mesh_times(mesh), 1)
        moments = loop.period * (times if loop.direction > 0 else times[::-1] - 1)
        path = integrate(system, loop.state, moments, tolerance=1e-8, max_steps=2000)
        path = path[:: loop.direction]
        if len(path) < len(times):
            return None
        profile = np.where(signs, np.log(np.abs(path)), path)
        profile = (profile - times[:, None] * (profile[-1] - profile[0]))[:-1]
        guess = np.append(profile, [np.log(loop.period), value])
        curve = Collocation(family, mesh, signs, guess)
        if not (np.isfinite(guess).all() and curve.amplitudes.all()):
            return None
        if attempt < 3:
            mesh = curve.adapted_mesh(guess)
    orbit = correct(curve, guess, np.eye(1, len(guess), len(guess) - 1)[0], 15)
    return orbit if orbit is not None and _size(orbit) > 1e-4 else None


def _fixed_signs(family: Family, u: np.ndarray) -> np.ndarray:
    """The sign of each variable whose rate is zero wherever it is zero itself; 0 for the rest."""
    probes = u[:, None] + 0.1 * family.sizes(u)[:, None] * spread_points(4, len(u))
    faces = 1 - np.eye(len(u))[:-1, :, None]
    trapped = [not family.evaluate(probes * face)[0][k].any() for k, face in enumerate(faces)]
    return np.sign(u[:-1]) * trapped


def follow_cycles(first: Orbit, known: list[SpecialPoint]) -> CycleBranch:
    """Follow the branch ahead of `first` to its end. `known` are the equilibria's points."""
    family, branch = first.curve.family, CycleBranch()
    orbit, step, settled = first, 0.05, 0
    largest, shortest = _size(first), first.period
    while len(branch.steps) < _MOST_CYCLES and (moved := next_cycle(orbit, step)):
        before, orbit, step = moved
        if not family.low[-1] <= orbit.value <= family.high[-1]:
            bound = np.clip(orbit.value, family.low[-1], family.high[-1])
            orbit = locate(before, orbit, lambda each, bound=bound: each.value - bound)  # type: ignore[misc]
            branch.steps.append((before, orbit))
            break
        branch.steps.append((before, orbit))
        largest, shortest = max(largest, _size(orbit)), min(shortest, orbit.period)
        settled = settled + 1 if drift(orbit) < _CONVERGED else 0
        if _size(orbit) < min(0.01 * largest, 0.02) or _size(orbit) < 1e-5 < _size(before):
            branch.reached = _hopf_at(orbit, known)
            break
        if end := global_end(orbit, known, settled >= 3, orbit.period / shortest):
            branch.points.append(end)
            break
        branch.is_closed = len(branch.steps) > 5 and _passes(before, orbit, first)
        if branch.is_closed or _is_spent(first, before, orbit):
            break
    else:
        if end := global_end(orbit, known, drift(orbit) < 30 * _CONVERGED, 1):
            branch.points.append(end)
        else:
            branch.lost = (
                f"A branch of cycles was lost at {family.free[0]} = {orbit.value:.6g}, where "
                f"its period is {orbit.period:.6g}."
            )
    branch.points += _changes_of_stability(branch.steps)
    return branch


def next_cycle(orbit: Orbit, step: float) -> tuple[Orbit, Orbit, float] | None:
    """`orbit` on a mesh made for it, the next cycle on that mesh, and the step to try next."""
    for mesh in (None, orbit.curve.mesh):
        moved = orbit.remeshed(mesh)
        before = correct(moved.curve, moved.u, moved.tangent)
        if before is not None and (ahead := advance(before, step, 1e-5)):
            return before, *ahead
    return None


def drift(orbit: Orbit) -> float:
    """How far the parameter moves, as a share of its range, while the period grows e-fold."""
    width = max(orbit.curve.family.widths[0], 0.03 * abs(orbit.value))
    return abs(orbit.tangent[-1] / orbit.tangent[-2]) / width if orbit.tangent[-2] > 0 else np.inf


def _size(orbit: Orbit) -> float:
    """The cycle's extent, in units of its variables' sizes."""
    sizes = orbit.curve.family.sizes(np.append(np.abs(orbit.extremes).max(axis=0), orbit.value))
    return float((np.ptp(orbit.extremes, axis=0) / sizes[:-1]).max())


def is_same_cycle(first: Orbit, second: Orbit, laps: int = 1) -> bool:
    gap = np.abs(first.extremes - second.extremes) / _extents(first)
    return abs(laps * first.period / second.period - 1) < 1e-3 and gap.max() < 1e-3


def _extents(orbit: Orbit) -> np.ndarray:
    return np.maximum(np.ptp(orbit.extremes, axis=0), 1e-3 * orbit.curve.family.scale)


def _passes(before: Orbit, after: Orbit, start: Orbit) -> bool:
    return any(
        is_same_cycle(each, start) for each in CycleBranch([(before, after)]).at(start.value)
    )


def _is_spent(first: Orbit, before: Orbit, orbit: Orbit) -> bool:
    """Whether the branch has left what is of interest, or would now only retrace itself."""
    family, (least, most) = orbit.curve.family, orbit.extremes
    slack = 1e-6 * _extents(orbit)
    is_outside = (least < family.low[:-1] - slack) | (most > family.high[:-1] + slack)
    is_extinct = (orbit.curve.signs != 0) & (np.abs(orbit.extremes).max(0) < 1e-7 * family.scale)
    growth = (_extents(orbit) / _extents(first)).max()
    is_centre = abs(orbit.exponents.real).min() < _NEUTRAL and abs(orbit.slope) < 1e-7
    # At a period halving or a pitchfork of cycles, it turns with no change of stability.
    retraces = (
        before.slope * orbit.slope < 0
        and min(abs(before.slope), abs(orbit.slope)) > 1e-4
        and _unstable(before) == _unstable(orbit)
        and abs(locate(before, orbit, lambda each: each.slope).exponents).min() < 1e-3
        and family.count > 2
    )
    return bool(
        is_outside.any() or is_extinct.any() or retraces or growth > (300 if is_centre else 1e9)
    )


def _hopf_at(orbit: Orbit, known: list[SpecialPoint]) -> SpecialPoint | None:
    centre = np.append(orbit.extremes.mean(axis=0), orbit.value)
    sizes = orbit.curve.family.sizes(centre)
    gaps = {
        point: np.abs((point.u - centre) / sizes).max() + abs(point.period / orbit.period - 1)
        for point in known
        if point.kind == "hopf"
    }
    return min((p for p in gaps if gaps[p] < 0.1), key=gaps.__getitem__, default=None)


def global_end(
    orbit: Orbit, known: list[SpecialPoint], has_settled: bool, slowing: float
) -> SpecialPoint | None:
    """The bifurcation at which the period becomes infinite, if `orbit` has all but reached one."""
    if drift(orbit) == np.inf:
        return None
    family, extents = orbit.curve.family, _extents(orbit)
    remaining = orbit.tangent[-1] / orbit.tangent[-2]
    for fold in (point for point in known if point.kind == "fold" and drift(orbit) < 1e-3):
        # Towards a fold on the cycle, the period grows as the inverse square root of the distance.
        is_on_cycle = np.abs((orbit.states - fold.u[:-1]) / extents).max(axis=1).min() < 0.01
        if is_on_cycle and abs(2 * (fold.u[-1] - orbit.value) / remaining - 1) < 0.05:
            return SpecialPoint("snic", fold.u, "a fold on the cycle", node=orbit)
    logarithms = orbit.curve.profile(orbit.u)[:, orbit.curve.signs != 0]
    is_endless = slowing > 1e4 or logarithms.min(initial=0) < _TINY
    saddles = _equilibria_on(orbit) if has_settled or is_endless else []
    if not len(saddles):
        return None
    # Where it has not settled, the parameter converges only as one over the period.
    u = np.append(saddles[0], orbit.value + (0 if has_settled else remaining))
    names = " and ".join(f"({family.system.describe(state)})" for state in saddles)
    detail = f"through {names}" + ("" if has_settled else "; extrapolated")
    return SpecialPoint(
        "homoclinic" if len(saddles) == 1 else "heteroclinic", u, detail, node=orbit
    )


def _equilibria_on(orbit: Orbit) -> np.ndarray:
    """The equilibria (rows) that a cycle all but touches."""
    system = orbit.curve.family.system_at(np.append(orbit.states[0], orbit.value))
    states, extents = orbit.states, _extents(orbit)
    speeds = np.abs(system.rhs(states.T).T / extents).max(axis=1)
    slow = (speeds <= np.roll(speeds, 1)) & (speeds <= np.roll(speeds, -1))
    roots = distinct(find_roots(system.rhs, system.jacobian, states[slow].T, extents), extents).T
    touched = [np.abs((states - root) / extents).max(axis=1).min() < 5e-3 for root in roots]
    return np.array(sorted(roots[touched], key=tuple))


def _unstable(orbit: Orbit) -> int:
    return int((orbit.exponents.real > 0).sum())


def _changes_of_stability(steps: list[tuple[Orbit, Orbit]]) -> list[SpecialPoint]:
    found = []
    for first, second in steps:
        counts = sorted([_unstable(first), _unstable(second)])
        pair = [first, second]
        for index in range(*counts):
            ends = [each.exponents[index].real for each in pair]
            if max(np.abs(ends)) > _NEUTRAL and (point := crossing(first, second, index)):
                found.append(point)
    return found[:1] + [b for a, b in pairwise(found) if a.kind != b.kind or a.u[-1] != b.u[-1]]


def crossing(first: Orbit, second: Orbit, index: int) -> SpecialPoint | None:
    """Where the multiplier of rank `index` crosses the unit circle between two cycles."""
    orbit = locate(first, second, lambda each: np.arcsinh(each.exponents[index].real))
    exponent = orbit.exponents[index]
    # Beside a huge multiplier, the others are rounding error.
    if abs(exponent.real) > 1e-3 or orbit.exponents[0].real > 25:
        return None
    if abs(exponent.imag) > 1e-4:
        kind = "period_doubling" if np.pi - abs(exponent.imag) < 1e-4 else "torus"
    elif orbit.curve.family.count == 2 or abs(orbit.slope) < 1e-4:
        kind = "cycle_fold"
    else:
        kind = "cycle_branch"
    top = orbit.states[np.argmax(orbit.states[:, 0])]
    return SpecialPoint(kind, np.append(top, orbit.value), period=orbit.period, node=orbit)
