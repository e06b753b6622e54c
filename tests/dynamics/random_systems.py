"""Random systems whose every bifurcation is known by a route that uses no continuation."""

from itertools import combinations

import numpy as np
from numpy.polynomial import Polynomial
from scipy.optimize import brentq

from tests.dynamics.textbook_systems import Case


def random_polynomial(seed):
    """x' = a(x) + p*b(x), so that p = -a/b, which folds where a'b - ab' = 0."""
    rng = np.random.default_rng(seed)
    a = Polynomial.fromroots(rng.uniform(-3, 3, rng.integers(2, 7))) + rng.normal()
    b = Polynomial(rng.normal(size=rng.integers(1, 3)))
    places = [x.real for x in (a.deriv() * b - a * b.deriv()).roots() if abs(x.imag) < 1e-12]
    folds = [-a(x) / b(x) for x in places]
    first, second = (" + ".join(f"{c}*x^{k}" for k, c in enumerate(f.coef)) for f in (a, b))
    expected = [("fold", value) for value in folds if abs(value) < 5]
    return Case({"x": f"{first} + p*({second})"}, (-5, 5), expected, digits=8)


def random_community(seed):
    """Up to five species, x' = x(r + Ax), with p added to the first one's rate.

    Each set of species has one equilibrium, linear in p. Also returns the box of positive states.
    """
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 6))
    matrix, rates = rng.normal(size=(count, count)) - 0.7 * np.eye(count), rng.normal(0.5, 1, count)
    push, expected = np.eye(count)[0], []
    for size in range(count + 1):
        for present in map(list, combinations(range(count), size)):
            expected += _community_points(matrix, rates, push, present)
    equations = {
        f"x{i}": f"x{i}*({rates[i]} + {push[i]}*p + "
        + " + ".join(f"{a}*x{j}" for j, a in enumerate(matrix[i]))
        + ")"
        for i in range(count)
    }
    return Case(equations, (-2, 2), expected, digits=8), dict.fromkeys(equations, (0, 100))


def _community_points(matrix, rates, push, present):
    inner = matrix[np.ix_(present, present)]
    base, slope = np.zeros((2, len(rates)))
    base[present], slope[present] = (-np.linalg.solve(inner, v[present]) for v in (rates, push))

    def is_feasible(p):
        state = (base + p * slope)[present]
        return abs(p) < 2 and ((state > 0) & (state < 100)).all()

    def pair(p):
        values = np.linalg.eigvals((base + p * slope)[present, None] * inner)
        return np.array([(a + b, a * b) for a, b in combinations(values, 2)])

    def product_of_sums(p):
        return pair(p)[:, 0].prod().real

    points = []
    for absent in set(range(len(rates))) - set(present):
        level, rise = rates[absent] + matrix[absent] @ base, push[absent] + matrix[absent] @ slope
        if rise and is_feasible(-level / rise):
            points.append(("branch", -level / rise))
    grid = np.linspace(-2, 2, 401) if len(present) > 1 and slope.any() else []
    signs = np.sign([product_of_sums(p) for p in grid])
    for index in np.flatnonzero(np.diff(signs)):
        p = brentq(product_of_sums, grid[index], grid[index + 1], xtol=1e-14)
        if is_feasible(p) and min(pair(p), key=lambda each: abs(each[0]))[1].real > 0:
            points.append(("hopf", p))
    return points
