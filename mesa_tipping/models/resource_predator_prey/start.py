"""A start taken from the survivors of another run."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mesa_tipping.base.checks import one_of
from mesa_tipping.base.errors import InputError

SPECIES = ("prey", "predators")


def checked_survivors(survivors: Any) -> dict[str, list[float]]:
    """The resources of each species' survivors, from a model or from what its `resources` gave."""
    if callable(getattr(survivors, "resources", None)):
        survivors = survivors.resources()
    if not isinstance(survivors, Mapping):
        raise InputError(
            "survivors must be another ResourcePredatorPrey, or the resources of its individuals "
            f'as in {{"prey": [500, 320], "predators": [900]}}, not a {type(survivors).__name__}.'
        )
    for species in survivors:
        one_of("species among the survivors,", species, SPECIES)
    return {species: _amounts(species, survivors.get(species, ())) for species in SPECIES}


def drawn_from(amounts: list[float], size: int, rng: np.random.Generator) -> NDArray[np.float64]:
    """`size` of the amounts at random, using each once before any is used again."""
    return np.resize(rng.permutation(amounts), size)


def _amounts(species: str, given: Any) -> list[float]:
    error = InputError(
        f"The resources of the surviving {species} must be a list of finite numbers, none negative."
    )
    try:
        amounts = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise error from None
    if amounts.ndim != 1 or not np.all(np.isfinite(amounts) & (amounts >= 0)):
        raise error
    return amounts.tolist()
