"""Every difference between the supported versions of Mesa, and every use of its private names.

Mesa 3.3 counts `steps`. Later versions also keep a `time`, and 3.5 runs `step()` as an event in
a queue that users can add their own events to.
"""

import heapq
import math
from collections.abc import Mapping, Sequence
from typing import Any


def steps_free_of_events(model: Any, wanted: int) -> int:
    """How many of the next `wanted` steps would run nothing but `step()`."""
    stepper = getattr(model, "_default_schedule", None)
    if stepper is None:
        return wanted
    own = stepper._current_event
    watched = any(getattr(model, "subscribers", {}).values())
    if watched or own is None or own.time != model.time + 1:
        return 0
    others = [e.time for e in model._event_list._events if e is not own and not e.CANCELED]
    return max(0, min([wanted, *(math.ceil(time - model.time) - 1 for time in others)]))


def record_steps(model: Any, rows: Mapping[str, Sequence[Any]]) -> None:
    """Move the clocks and fill the DataCollector as if `step()` had collected each of the rows.

    The steps must be free of events.
    """
    collector = model.datacollector
    for name, values in collector.model_vars.items():
        values.extend(rows[name])
    count = len(next(iter(rows.values())))
    if hasattr(collector, "_collection_steps"):
        now = getattr(model, "time", model.steps)
        collector._collection_steps.extend(now + step for step in range(1, count + 1))
    model.steps += count
    if hasattr(model, "time"):
        model.time += count
    stepper = getattr(model, "_default_schedule", None)
    if stepper is not None:
        stepper._execution_count += count
        stepper._current_event.time += count
        heapq.heapify(model._event_list._events)
