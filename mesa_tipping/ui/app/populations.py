"""What the shock button can hit in any model, and how much of each there is."""

import math
from contextlib import suppress
from typing import Any

from mesa_tipping.ui.panels.history import main_reporters, present
from mesa_tipping.ui.panels.panel import NotYet


def populations(model: Any) -> dict[str, float]:
    """The main reporters of a model that has `set_population`, and otherwise its agent classes."""
    if callable(getattr(model, "set_population", None)):
        with suppress(NotYet):  # nothing has been collected yet
            return {name: present(model, name) for name in main_reporters(model)}
        return dict.fromkeys(main_reporters(model), math.nan)
    return {kind.__name__: len(agents) for kind, agents in model.agents_by_type.items()}
