"""The schedule as data: which submodel, over which agents, in which order."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mesa

from mesa_tipping.base.checks import one_of
from mesa_tipping.base.errors import InputError, unknown_name

ORDERS = ("random", "fixed")


@dataclass(frozen=True)
class Submodel:
    """One entry of a schedule: `Submodel("move", Prey)`, or `Submodel("rain")` for the model.

    Attributes:
        method: The method that holds the rule. Its docstring is the rule in words.
        agents: The class whose agents each run it, subclasses included. None: the model runs it.
            Agents made during the submodel do not act in it, nor those removed before their turn.
        order: "random" for a new order each step, or "fixed" for the oldest agent first.
    """

    method: str
    agents: type[mesa.Agent] | None = None
    order: str = "random"

    def __post_init__(self) -> None:
        if not isinstance(self.method, str):
            raise InputError(
                'A Submodel takes the name of a method, as in Submodel("move", Prey), '
                f"not {self.method!r}."
            )
        one_of("order", self.order, ORDERS)

    @property
    def name(self) -> str:
        """`Prey.move` for a rule of agents, `rain` for a rule of the model."""
        return f"{self.agents.__name__}.{self.method}" if self.agents else self.method

    def function(self, model_class: type) -> Any:
        """The function that holds the rule."""
        owner = self.agents or model_class
        if not callable(getattr(owner, self.method, None)):
            methods = [name for name, each in vars(owner).items() if callable(each)]
            raise unknown_name(f"method of {owner.__name__} in the schedule,", self.method, methods)
        return getattr(owner, self.method)

    def run(self, model: mesa.Model) -> None:
        if self.agents is None:
            getattr(model, self.method)()
            return
        living, method = model.agents, self.method

        def act(agent: mesa.Agent) -> None:
            # Mesa 3.3 would still activate a removed agent that something refers to.
            if agent in living:
                getattr(agent, method)()

        actors = agents_of(model, self.agents)
        if self.order == "random":
            actors.shuffle_do(act)
        else:
            actors.do(act)


def agents_of(model: mesa.Model, kind: type[mesa.Agent]) -> Any:
    """The AgentSet of all agents of `kind`, subclasses included."""
    groups = [group for each, group in model.agents_by_type.items() if issubclass(each, kind)]
    return groups[0] if len(groups) == 1 else model.agents.select(agent_type=kind)


def rearranged(
    declared: Sequence[Submodel], wanted: str | Sequence[Submodel | str]
) -> tuple[Submodel, ...]:
    """The schedule that `wanted` describes, such as "Prey.die, Prey.move:fixed"."""
    by_name = {submodel.name: submodel for submodel in declared}

    def find(entry: str) -> Submodel:
        name, _, order = (part.strip() for part in entry.partition(":"))
        if name not in by_name:
            raise unknown_name("submodel", name, by_name)
        return replace(by_name[name], order=order) if order else by_name[name]

    entries = wanted.split(",") if isinstance(wanted, str) else wanted
    return tuple(entry if isinstance(entry, Submodel) else find(str(entry)) for entry in entries)
