"""P-values from surrogates, one at a time and allowing for their number."""

import math

from mesa_tipping.base.checks import real_number, whole_number
from mesa_tipping.base.errors import InputError

MOST_SURROGATES = 100_000


def checked_test_size(count: int, alpha: float, name: str = "surrogates") -> tuple[int, float]:
    """Refuses a test that could never reject, for want of surrogates."""
    count = whole_number(name, count, 0, MOST_SURROGATES)
    alpha = real_number("alpha", alpha)
    if not 0 < alpha <= 0.5:
        raise InputError(f"alpha must be above 0 and at most 0.5, not {alpha:g}.")
    if 1 / (count + 1) > alpha:
        raise InputError(
            f"With {name}={count} no p-value can reach alpha={alpha:g}. "
            f"Use at least {math.ceil(1 / alpha - 1)}."
        )
    return count, alpha
