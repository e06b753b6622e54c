"""A quantity that a model reports at every step."""

from collections.abc import Callable
from typing import Any


class reporter:
    """Make a method of an `OddModel` a read-only attribute and a column of its DataCollector.

    The method's docstring says what it measures. On the fast engine the engine supplies the value.
    """

    def __init__(self, measure: Callable[[Any], Any]) -> None:
        self.measure = measure
        self.name = measure.__name__
        self.__doc__ = measure.__doc__

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, model: Any, owner: Any = None) -> Any:
        if model is None:
            return self
        return self.measure(model) if model.fast is None else model.fast.report()[self.name]

    def __set__(self, model: Any, value: Any) -> None:
        raise AttributeError(f"{self.name} is a reporter: it is measured, and cannot be set.")
