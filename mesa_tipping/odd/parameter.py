"""A model's parameter, declared once."""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from mesa_tipping.base.checks import one_of, range_text, real_number, whole_number
from mesa_tipping.base.errors import InputError

Value = TypeVar("Value")


@dataclass(eq=False)
class Parameter(Generic[Value]):
    """A class attribute of an `OddModel` that users can set: `rate = Parameter(0.1, 0, 1)`.

    Validation, the command line, the sliders and the ODD table all come from this declaration.
    The default's type is the parameter's: write `1.0` for a real number and `1` for a count.
    A default of None takes any value.

    Attributes:
        default: The value when none is given.
        low: The smallest value allowed.
        high: The largest value allowed.
        meaning: What it stands for, in a few words.
        unit: What it is measured in.
        symbol: What the paper calls it.
        choices: The values allowed, where there are only a few.
        fixed: Whether it is read only at the start, and so cannot change during a run.
        slider: A slider's range, where `low` and `high` are missing or too wide for one.
    """

    default: Value
    low: float | None = None
    high: float | None = None
    _: KW_ONLY
    meaning: str = ""
    unit: str = ""
    symbol: str = ""
    choices: tuple[Value, ...] = ()
    fixed: bool = False
    slider: tuple[float, float] | None = None
    name: str = field(default="", repr=False)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def check(self, value: Any) -> Any:
        """`value` as this parameter's type, or an error that says what is allowed."""
        if self.choices:
            return one_of(self.name, value, self.choices)
        if isinstance(self.default, bool):
            if not isinstance(value, int | np.integer | np.bool_) or value not in (0, 1):
                raise InputError(f"{self.name} must be true or false, not {value!r}.")
            return bool(value)
        if isinstance(self.default, int):
            return whole_number(self.name, value, self.low, self.high)
        if isinstance(self.default, float):
            return real_number(self.name, value, self.low, self.high)
        return value

    def allowed(self) -> str:
        """The values that it takes, in words; empty where any will do."""
        if self.choices or isinstance(self.default, bool):
            return " or ".join(map(str, self.choices or ("true", "false")))
        return range_text(self.low, self.high)

    def explanation(self) -> str:
        details = "; ".join(filter(None, [self.symbol, self.unit, self.allowed()]))
        return f"{self.meaning} ({details})".strip() if details else self.meaning

    def with_default(self, default: Any) -> "Parameter[Value]":
        return replace(self, default=self.check(default))

    def __set__(self, model: Any, value: Value) -> None:
        checked = self.check(value)
        if self.fixed and self.name in vars(model):
            raise InputError(
                f"{self.name} cannot change during a run. Build a new model with that value."
            )
        vars(model)[self.name] = checked

    # With no `__get__` at run time, agents read a parameter as fast as any attribute.
    if TYPE_CHECKING:

        def __get__(self, model: Any, owner: Any = None) -> Value: ...
