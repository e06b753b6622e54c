"""Colon, Claessen and Ghil 2015: the bifurcations of an agent-based model, and of its equations."""

from mesa_tipping.studies.predator_prey import (
    collapse,
    drift,
    emergence,
    equations,
    limits,
    noisy_equations,
    oscillations,
    regimes,
)
from mesa_tipping.studies.predator_prey.survey import run_survey
from mesa_tipping.studies.study import Findings, Plan, Study


def _run(plan: Plan) -> list[Findings]:
    survey = run_survey(plan)
    return [
        regimes.findings(survey),
        oscillations.findings(survey),
        collapse.findings(plan, survey),
        emergence.findings(plan),
        limits.horizons(plan),
        limits.lattices(plan),
        drift.forcing(plan),
        drift.evolution(plan),
        equations.findings(plan),
        noisy_equations.findings(plan),
    ]


STUDY = Study(
    title="Predators and prey with an Allee effect",
    source="Colon, Claessen and Ghil 2015, Bifurcation analysis of an agent-based model for "
    "predator–prey interactions. Ecological Modelling 317:93.",
    run=_run,
    full_core_minutes=30,
)
