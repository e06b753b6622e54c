"""The folds, branch points and Hopf points on a curve of equilibria.

Hopf points are found where an eigenvalue's real part changes sign. The usual test, that two
eigenvalues sum to zero, would also find neutral saddles.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mesa_tipping.dynamics.continuation import (
    Curve,
    Node,
    between,
    interpolate,
    length,
    locate,
)
from mesa_tipping.dynamics.equilibria import growth_signs, sorted_eigenvalues
from mesa_tipping.dynamics.family import Family

_UNRESOLVED = 1e-7


@dataclass(frozen=True, eq=False)
class SpecialPoint:
    """A bifurcation at `u`. One of cycles has the `node` of the cycle at or nearest to it."""

    kind: str
    u: np.ndarray
    detail: str = ""
    period: float = np.nan
    node: Node | None = None


class Rest(Node):
    """A node of a curve of equilibria."""

    is_special = False

    @cached_property
    def derivatives(self) -> np.ndarray:
        return self.curve.equations(self.u)[1]

    @cached_property
    def eigenvalues(self) -> np.ndarray:
        return sorted_eigenvalues(self.derivatives[:, :-1])

    @cached_property
    def signs(self) -> np.ndarray:
        return growth_signs(self.eigenvalues)

    @cached_property
    def unstable(self) -> int:
        return int((self.signs > 0).sum())

    @cached_property
    def orientation(self) -> float:
        """Changes sign at a branch point, and on a jump from one curve to a close one."""
        return np.linalg.slogdet(np.vstack([self.derivatives, self.tangent / self.sizes**2]))[0]

    @property
    def slope(self) -> float:
        return self.tangent[-1] / self.sizes[-1]

    @property
    def is_vertical(self) -> bool:
        return abs(self.slope) < 1e-13

    def leads_to(self, ahead: "Rest") -> bool:
        if self.orientation == ahead.orientation or self.distance(ahead.u) < 1e-6:
            return True
        return _branch_point(self, ahead) is not None


class EquilibriumCurve(Curve):
    node_type = Rest

    def __init__(self, family: Family) -> None:
        self.family = family

    def equations(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self.family.evaluate(u)

    def sizes(self, u: np.ndarray) -> np.ndarray:
        return self.family.sizes(u)


def refined(nodes: list[Rest]) -> list[Rest]:
    """More nodes wherever a real part dips towards zero: it might cross twice within a step."""
    for _ in range(16):
        signs = np.array([node.signs for node in nodes])
        heights = np.abs([node.eigenvalues.real for node in nodes])
        before, here, after = heights[:-2], heights[1:-1], heights[2:]
        dips = (here <= np.minimum(before, after)) & (1.5 * here < np.maximum(before, after))
        dips &= (signs[:-2] * signs[1:-1] > 0) & (signs[1:-1] * signs[2:] > 0)
        middles = np.flatnonzero(dips.any(axis=1)) + 1
        added = {}
        for index in middles:
            three = nodes[index - 1 : index + 2]
            if len({node.orientation for node in three}) == 1:
                added |= {k: _middle(nodes[k], nodes[k + 1]) for k in (index - 1, index)}
        if not any(added.values()):
            break
        nodes = [each for k, node in enumerate(nodes) for each in (node, added.get(k)) if each]
    return nodes


def _middle(first: Rest, second: Rest) -> Rest | None:
    if second.after_corner or first.distance(second.u) < _UNRESOLVED:
        return None
    return between(first, second, 0.5)


def with_special_points(nodes: list[Rest]) -> tuple[list[Rest], list[SpecialPoint]]:
    """The special points, and the nodes with one more at each of them."""
    complete, points = nodes[:1], []
    for first, second in pairwise(nodes):
        for point in _points_between(first, second):
            points.append(point)
            complete.append(Rest(first.curve, point.u, first.tangent, first.sizes))
            complete[-1].is_special = True
        complete.append(second)
    return complete, points


def _points_between(first: Rest, second: Rest) -> list[SpecialPoint]:
    turns = (first.slope < 0) != (second.slope < 0)
    crosses = first.orientation != second.orientation
    change = abs(first.unstable - second.unstable)
    if not (turns or crosses or change):
        return []
    if first.is_vertical and second.is_vertical:
        return []  # a line of equilibria or an asymptote, where all the signs are rounding error
    if second.after_corner:
        kind = "fold" if turns else "corner"
        return [SpecialPoint(kind, first.u, "not smooth")] if turns or change else []
    if crosses and change == (not turns) and (u := _branch_point(first, second)) is not None:
        return [SpecialPoint("branch", u, _crossing_type(first.curve.family, u))]
    if turns and change == 1 and not crosses:
        return [SpecialPoint("fold", locate(first, second, lambda node: node.slope).u)]
    is_single = change == 2 and not (turns or crosses)
    if not is_single and (middle := _middle(first, second)):
        return _points_between(first, middle) + _points_between(middle, second)
    if not change:
        return [SpecialPoint("branch" if crosses else "fold", first.u, "degenerate")]
    return _eigenvalue_crossing(first, second, turns)


def _eigenvalue_crossing(first: Rest, second: Rest, turns: bool) -> list[SpecialPoint]:
    index = min(first.unstable, second.unstable)
    node = locate(first, second, lambda each: each.eigenvalues[index].real)
    value, ends = node.eigenvalues[index], [n.eigenvalues[index] for n in (first, second)]
    is_jump = abs(value.real) > 0.1 * min(abs(each.real) for each in ends) > 0
    if is_jump and not first.curve.family.is_smooth:
        return [SpecialPoint("fold" if turns else "corner", node.u, "not smooth")]
    if not abs(value.real) <= max(abs(each.real) for each in ends):
        return []  # through infinity, at a pole of the equations
    if abs(value.imag) > max(1e-6 * max(np.abs(ends)), 10 * abs(value.real)):
        kind = hopf_type(first.curve.family, node.u)
        return [SpecialPoint("hopf", node.u, kind, 2 * np.pi / abs(value.imag))]
    return [SpecialPoint("fold" if turns else "branch", node.u, "degenerate")]


def crossing_equations(
    family: Family, unknowns: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Moore's system, which is regular at a branch point, though the equations are not.

    The unknowns are a point, a left null vector of its derivatives by the variables and the first
    parameter, and a gap, which is zero if two curves truly meet. `weights` balance the equations.
    """
    count = family.count
    u, left, gap = unknowns[: -count - 1], unknowns[-count - 1 : -1], unknowns[-1]
    rates, first = family.evaluate(u)
    first = weights[:, None] * first
    second = np.tensordot(weights * left, family.second_derivatives(u), 1)[: count + 1]
    values = [weights * rates + gap * left, left @ first[:, : count + 1], [left @ left - 1]]
    jacobian = np.zeros((2 * count + 2, len(unknowns)))
    jacobian[:count] = np.column_stack([first, gap * np.eye(count), left])
    jacobian[count:-1, :-1] = np.hstack([second, first[:, : count + 1].T])
    jacobian[-1, len(u) : -1] = 2 * left
    return np.concatenate(values), jacobian


def crossing_guess(family: Family, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The unknowns and the weights of `crossing_equations`, near `u`."""
    sizes, count = family.sizes(u), family.count
    first = family.evaluate(u)[1] * sizes
    second = np.abs(family.second_derivatives(u) * sizes * sizes[:, None])
    rows = np.fmax(np.abs(first).max(axis=1), 0.1 * np.nan_to_num(second).max(axis=(1, 2)))
    weights = 1 / np.where(rows > 0, rows, 1)
    left = np.linalg.svd(np.nan_to_num(weights[:, None] * first[:, : count + 1]))[0][:, -1]
    return np.concatenate([u, left, [0]]), weights


def _branch_point(first: Rest, second: Rest) -> np.ndarray | None:
    """Where another curve crosses between two nodes. None if the two only come close."""
    family, size = first.curve.family, len(first.u)
    middle = interpolate(first, second, 0.5)
    unknowns, weights = crossing_guess(family, middle)
    units = np.append(first.sizes, np.ones(size))
    rows = np.concatenate([np.ones(size - 1), first.sizes, [1]])
    for _ in range(40):
        values, jacobian = crossing_equations(family, unknowns, weights)
        if not (np.isfinite(jacobian).all() and np.isfinite(values).all()):
            return None
        step = np.linalg.lstsq(rows[:, None] * jacobian * units, -rows * values, rcond=1e-14)[0]
        unknowns = unknowns + step * units
        if length(step[:size]) < 1e-12:
            break
    u, span = unknowns[:size], first.distance(second.u)
    is_between = first.distance(u) + length((u - second.u) / first.sizes) < 1.05 * span + 1e-9
    if not is_between or abs(unknowns[-1]) > 1e-13 or length(rows * values) > 1e-8:
        return None
    return np.where(np.abs(u) < 1e-12 * first.sizes, 0, u)


def crossing_plane(family: Family, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """At a branch point: the directions (rows) in which curves can leave, and their curvature."""
    sizes, (unknowns, weights) = family.sizes(u), crossing_guess(family, u)
    first = np.nan_to_num(weights[:, None] * family.evaluate(u)[1] * sizes)
    _, values, vectors = np.linalg.svd(first)
    plane = vectors[min((values > 1e-5).sum(), len(values) - 1) :]
    second = np.tensordot(weights * unknowns[len(u) : -1], family.second_derivatives(u), 1)
    return plane, plane @ np.nan_to_num(second * sizes * sizes[:, None]) @ plane.T


def _crossing_type(family: Family, u: np.ndarray) -> str:
    plane, form = crossing_plane(family, u)
    if len(plane) > 2 or np.linalg.det(form) > -1e-10:
        return "degenerate"
    across = np.array([plane[1, -1], -plane[0, -1]])  # the direction with the parameter fixed
    is_flat = abs(across @ form @ across) < 1e-7 * np.abs(form).max() * (across @ across)
    return "pitchfork" if is_flat else "transcritical"


def critical_pair(jacobian: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """At a Hopf point: the frequency, and the right and left eigenvectors, with product 1."""
    values, vectors = np.linalg.eig(jacobian)
    index = np.argmin(np.where(values.imag > 0, np.abs(values.real / values), np.inf))
    return values[index].imag, vectors[:, index], np.linalg.pinv(vectors)[index]


def hopf_type(family: Family, u: np.ndarray) -> str:
    """By the sign of the first Lyapunov coefficient, if two ways of working it out agree."""
    try:
        (coarse, _), (fine, terms) = (
            lyapunov_coefficient(family, u, step) for step in (3e-4, 1e-4)
        )
    except np.linalg.LinAlgError:
        return "degenerate"
    if not abs(fine) > max(3 * abs(coarse - fine), 1e-7 * terms, 1e-7):
        return "degenerate"
    return "supercritical" if fine < 0 else "subcritical"


def lyapunov_coefficient(family: Family, u: np.ndarray, step: float = 1e-4) -> tuple[float, float]:
    """The coefficient (Kuznetsov's invariant formula), and the size of its terms."""
    count = family.count
    sizes = family.sizes(u)[:count]

    def jacobian(shift: np.ndarray) -> np.ndarray:
        moved = np.concatenate([u[:count] + step * sizes * shift, u[count:]])
        return family.evaluate(moved)[1][:, :count] * sizes / sizes[:, None]

    centre = jacobian(np.zeros(count))
    frequency, right, left = critical_pair(centre)
    sides = [(jacobian(part), jacobian(-part)) for part in (right.real, right.imag)]
    real, imaginary = ((ahead - behind) / (2 * step) for ahead, behind in sides)
    slope = real + 1j * imaginary
    bend = sum(ahead + behind - 2 * centre for ahead, behind in sides) / step**2
    mean = np.linalg.solve(centre, slope @ right.conj())
    double = np.linalg.solve(2j * frequency * np.eye(count) - centre, slope @ right)
    terms = np.array([bend @ right, -2 * slope @ mean, slope.conj() @ double]) @ left
    return terms.sum().real / (2 * frequency), np.abs(terms).sum() / (2 * frequency)
