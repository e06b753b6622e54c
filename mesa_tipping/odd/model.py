"""The base class of models that follow the ODD protocol."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, TypeVar

import mesa
from numpy.typing import NDArray

from mesa_tipping.base.checks import one_of, whole_number
from mesa_tipping.base.errors import InputError, TippingWarning, unknown_name
from mesa_tipping.base.mesa_versions import record_steps, steps_free_of_events
from mesa_tipping.base.seeds import Rng, as_seed
from mesa_tipping.odd.description import Description
from mesa_tipping.odd.engine import FastEngine, fast_engine_obstacle, rules_of
from mesa_tipping.odd.parameter import Parameter
from mesa_tipping.odd.reporter import reporter
from mesa_tipping.odd.schedule import Submodel, agents_of, rearranged

Declaration = TypeVar("Declaration")

ENGINES = ("agents", "fast", "auto")
# What Mesa or this class keeps on every model, and a declaration would hide.
_RESERVED = frozenset(
    {"agents", "random", "rng", "running", "step", "steps", "time", "scenario", "datacollector"}
    | {"engine", "fast", "schedule", "setup", "advance", "stop", "stop_reason", "layers"}
)


class OddModel(mesa.Model):
    """A Mesa model whose parameters, schedule and reporters are declared as data.

    A subclass declares `Parameter`s, a `schedule` of `Submodel`s and `@reporter`s, and creates
    its agents in `setup`. Row 0 of its DataCollector is the initial state, and row n the state
    after n steps.

    Args:
        engine: "agents" for real Mesa agents; "fast" for the compiled engine, which is refused
            where it would not follow this class's rules; "auto" for fast wherever it would.
        rng: The seed, or a NumPy generator to draw one from.
        schedule: Submodels to run in place of the declared ones, by name: "Prey.die, Prey.move".
            A name followed by ":fixed" or ":random" changes the order of its agents.
        **kwargs: The declared parameters.
    """

    schedule: Sequence[Submodel] = ()
    description: ClassVar[Description] = Description()
    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {}
    """Sets of parameters worth looking at, by title."""
    fast_engine: ClassVar[type[FastEngine] | None] = None
    _compiled_rules: ClassVar[Mapping[tuple[type, str], Any]] = {}

    population_limit = Parameter(
        2_000_000, 1, meaning="The run stops once it holds more agents than this", unit="agents"
    )

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        for name, member in list(vars(cls).items()):
            inherited = getattr(super(cls, cls), name, None)
            if isinstance(member, Parameter | reporter):
                if name in _RESERVED:
                    raise InputError(
                        f"{cls.__name__} cannot declare {name!r}: every model has one."
                    )
            elif isinstance(inherited, Parameter):
                setattr(cls, name, inherited.with_default(member))
        if "fast_engine" in vars(cls):
            cls._compiled_rules = rules_of(cls)

    def __init__(
        self,
        *,
        engine: str = "agents",
        rng: Rng = None,
        schedule: str | Sequence[Submodel | str] | None = None,
        **kwargs: Any,  # SolaraViz accepts no other name for these
    ) -> None:
        values = self.checked_parameters(kwargs)
        self.schedule = self._checked_schedule(schedule)
        self.engine = self.engine_for(engine, self.schedule)
        super().__init__(rng=as_seed(rng))
        self.__dict__.update(values)
        self.stop_reason: str | None = None
        self._submodels_done = 0
        self._tick = vars(self)["step"]  # Mesa's wrapper, which moves the clocks
        self.__dict__["step"] = self._tick_while_running

        self.fast: Any = None
        if self.engine == "fast" and self.fast_engine is not None:
            self._start_engine(self.fast_engine)
        else:
            self.setup()
        self.datacollector = mesa.DataCollector({name: name for name in self.declared_reporters()})
        self.datacollector.collect(self)

    @classmethod
    def declared_parameters(cls) -> dict[str, Parameter[Any]]:
        """The parameters by name, in the order of their declaration; the limit comes last."""
        declared: dict[str, Parameter[Any]] = cls._declared(Parameter)
        declared["population_limit"] = declared.pop("population_limit")
        return declared

    @classmethod
    def declared_reporters(cls) -> dict[str, reporter]:
        """The reporters by name, in the order of their declaration."""
        return cls._declared(reporter)

    @classmethod
    def checked_parameters(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        """Every parameter's value, checked. Extend this to check values against each other."""
        declared = cls.declared_parameters()
        for name in given:
            if name == "seed" and name not in declared:
                raise InputError(f"{cls.__name__} takes its seed as rng=, not seed=.")
            if name not in declared:
                raise unknown_name(f"{cls.__name__} parameter", name, declared)
        return {name: each.check(given.get(name, each.default)) for name, each in declared.items()}

    @classmethod
    def engine_for(cls, engine: str = "auto", schedule: Sequence[Submodel] | None = None) -> str:
        """The engine that a model built with these arguments runs on: "agents" or "fast"."""
        if one_of("engine", engine, ENGINES) == "agents":
            return "agents"
        obstacle = fast_engine_obstacle(cls, cls.schedule if schedule is None else schedule)
        if obstacle and engine == "fast":
            raise InputError(
                f'{cls.__name__} cannot run on the fast engine: {obstacle}. Use engine="agents".'
            )
        return "agents" if obstacle else "fast"

    def setup(self) -> None:
        """Create the space and the agents. The fast engine builds its own state instead."""

    def agents_of(self, kind: type[mesa.Agent]) -> Any:
        """The AgentSet of all agents of `kind`, subclasses included, even if there are none."""
        return agents_of(self, kind)

    def layers(self) -> dict[str, NDArray[Any]]:
        """The lattice as it is now, as named two-dimensional arrays; none without a lattice."""
        return {}

    def step(self) -> None:
        """Run the schedule once and collect. A model that has stopped stays as it is."""
        if not self.running:
            return
        remaining = self.schedule[self._submodels_done :]
        self._submodels_done = 0
        self._run(remaining)
        self.datacollector.collect(self)

    def advance(self, steps: int) -> None:
        """Do exactly what `steps` calls of `step()` do, in one compiled call where that can be."""
        left = whole_number("steps", steps, low=0)
        while left and self.running:
            free = steps_free_of_events(self, left) if self._can_run_in_bulk() else 0
            if free:
                rows = self.fast.run(tuple(each.name for each in self.schedule), free)
                record_steps(self, {name: values.tolist() for name, values in rows.items()})
            else:
                self.step()
            left -= free or 1

    @property
    def next_submodel(self) -> Submodel:
        """The submodel that `step_submodel` would run."""
        return self.schedule[self._submodels_done]

    def step_submodel(self) -> None:
        """Run the next submodel alone. The schedule's last one completes the step."""
        if self._submodels_done + 1 >= len(self.schedule):
            self.step()
        elif self.running:
            self.steps += 1  # a rule that reads the clock sees the step that it is part of
            try:
                self._run([self.next_submodel])
            finally:
                self.steps -= 1
            self._submodels_done += 1

    def stop(self, reason: str) -> None:
        """End the run. `stop_reason` keeps the reason, and experiments report it."""
        self.running = False
        self.stop_reason = reason

    def stop_at_population_limit(self) -> None:
        """End the run because it has outgrown `population_limit`, and warn of it."""
        reason = f"the population passed population_limit = {self.population_limit:,}"
        self.stop(reason)
        warnings.warn(f"{type(self).__name__} stopped: {reason}.", TippingWarning, stacklevel=2)

    def _start_engine(self, engine: type[FastEngine]) -> None:
        self.fast = engine(self)
        reported = self.fast.report()
        if missing := [name for name in self.declared_reporters() if name not in reported]:
            raise InputError(f"{engine.__name__}.report() must also give {', '.join(missing)}.")
        if hasattr(self.fast, "layers"):
            self.__dict__["layers"] = self.fast.layers

    def _tick_while_running(self) -> None:
        if self.running:
            self._tick()

    def _run(self, submodels: Sequence[Submodel]) -> None:
        if self.fast is not None:
            self.fast.run(tuple(each.name for each in submodels), 1)
            return
        for submodel in submodels:
            submodel.run(self)
        if len(self.agents) > self.population_limit:
            self.stop_at_population_limit()

    def _can_run_in_bulk(self) -> bool:
        """Whether a step is the engine's work alone, with nothing of the user's hooked into it."""
        collector = self.datacollector
        return (
            self.fast is not None
            and self._submodels_done == 0
            and self.step == self._tick_while_running
            and "collect" not in vars(collector)
            and bool(collector.model_reporters)
            and collector.model_reporters == {name: name for name in self.fast.report()}
        )

    @classmethod
    def _checked_schedule(cls, wanted: str | Sequence[Submodel | str] | None) -> Sequence[Submodel]:
        declared = cls.schedule
        if isinstance(declared, Submodel) or not all(isinstance(s, Submodel) for s in declared):
            raise InputError(f"{cls.__name__}.schedule must be a tuple or list of Submodels.")
        schedule = tuple(declared) if wanted is None else rearranged(declared, wanted)
        for submodel in schedule:
            submodel.function(cls)
        return schedule

    @classmethod
    def _declared(cls, kind: type[Declaration]) -> dict[str, Declaration]:
        members = {name: m for each in reversed(cls.__mro__) for name, m in vars(each).items()}
        return {name: member for name, member in members.items() if isinstance(member, kind)}
