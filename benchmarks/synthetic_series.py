"""Series, ensembles and lattices whose truth is known, for measuring error rates."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

Array = NDArray[Any]
# A damped cycle with a period of 20 steps, whose amplitude decays by a twentieth in each.
QUASI_CYCLE = (2 * 0.95 * np.cos(2 * np.pi / 20), -(0.95**2))
_WARM_UP = 500


def autoregressive(coefficients: Any, shape: Any, rng: np.random.Generator) -> Array:
    """Stationary AR noise with unit innovations, along the last axis."""
    *rows, length = np.atleast_1d(shape)
    shocks = rng.standard_normal((*rows, _WARM_UP + length))
    return signal.lfilter([1], np.r_[1, -np.atleast_1d(coefficients)], shocks)[..., _WARM_UP:]


def slowing_down(first: float, last: float, shape: Any, rng: np.random.Generator) -> Array:
    """AR(1) noise whose coefficient moves evenly from `first` to `last`."""
    values = rng.standard_normal(shape)
    values[..., 0] /= np.sqrt(1 - first**2)
    for time, memory in enumerate(np.linspace(first, last, values.shape[-1])[1:], start=1):
        values[..., time] += memory * values[..., time - 1]
    return values


def sine(period: float, length: int, rng: np.random.Generator) -> Array:
    return np.sin(2 * np.pi * (np.arange(length) / period + rng.random()))


def smooth_field(reach: float, side: int, rng: np.random.Generator) -> Array:
    """Noise on a torus, as diffusion leaves it: correlated over about `reach` cells."""
    waves = 2 - 2 * np.cos(2 * np.pi * fft.fftfreq(side))
    gain = 1 / np.sqrt(1 + reach**2 * (waves[:, None] + waves))
    return fft.ifft2(fft.fft2(rng.standard_normal((side, side))) * gain).real
