"""Solutions of a system in time."""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from scipy.integrate import ODEintWarning, odeint

if TYPE_CHECKING:
    from mesa_tipping.dynamics.system import System


def integrate(
    system: "System",
    start: np.ndarray,
    times: np.ndarray,
    *,
    tolerance: float = 1e-10,
    max_steps: int = 1_000_000,
) -> np.ndarray:
    """The states at `times`, a row each, by LSODA, which copes with stiff equations.

    Times may run backwards. If the solution blows up, or needs more than `max_steps` between two
    of the times, only the rows before that come back.
    """
    # The error is held relative, as a population that is nearly extinct may yet recover.
    floor = tolerance * 1e-12 * scale_of(start)
    with np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore", ODEintWarning)
        states, report = odeint(
            lambda state, _: system.rhs(state),
            start,
            times,
            rtol=tolerance,
            atol=floor,
            mxstep=max_steps,
            full_output=True,
        )
        reached = (report["tcur"] - times[1:]) * np.sign(times[-1] - times[0]) >= 0
    failed = ~(reached & np.isfinite(states[1:]).all(axis=1))
    return states[: 1 + np.argmax(failed)] if failed.any() else states


def scale_of(state: np.ndarray) -> np.ndarray:
    """A size for each variable: its own, or for one that is zero, the largest of the others."""
    sizes = np.abs(state)
    return np.where(sizes > 0, sizes, sizes.max() or 1.0)
