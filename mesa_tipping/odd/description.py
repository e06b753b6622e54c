"""The parts of an ODD description that cannot be read off a model's code."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Description:
    """A model's own words for the ODD protocol (Grimm and others 2020, doi 10.18564/jasss.4259).

    The parameters, the schedule, the submodels and the reporters come from the code. A design
    concept that does not apply should say so, since an empty one counts as missing.
    """

    purpose: str = ""
    patterns: str = ""
    entities: str = ""
    scales: str = ""

    basic_principles: str = ""
    emergence: str = ""
    adaptation: str = ""
    objectives: str = ""
    learning: str = ""
    prediction: str = ""
    sensing: str = ""
    interaction: str = ""
    stochasticity: str = ""
    collectives: str = ""
    observation: str = ""

    initialization: str = ""
    input_data: str = ""
    source: str = ""
