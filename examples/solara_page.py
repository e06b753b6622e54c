"""Our components in an unmodified SolaraViz: on one of Mesa's own examples, and on equations.

Run it with `solara run examples/solara_page.py --production --no-check-version`.
"""

import solara
from mesa.examples import BoltzmannWealth
from mesa.visualization import Slider, SolaraViz

from mesa_tipping import ui
from mesa_tipping.models import Lake

WEALTH = [
    ui.make_lattice_component(),
    ui.make_time_series_component("Gini"),
    ui.make_early_warnings_component("Gini", steps=500, page=1),
    ui.make_spectrum_component("Gini", steps=500, page=1),
    ui.make_odd_component(page=2),
]
LAKE = [ui.make_bifurcation_component(), ui.make_potential_component()]


@solara.component
def Wealth():
    SolaraViz(solara.use_memo(BoltzmannWealth, []), components=WEALTH)


@solara.component
def Eutrophication():
    model = solara.use_memo(Lake, [])
    SolaraViz(model, components=LAKE, model_params={"A": Slider("Inflow", 0.2, 0.0, 0.6, 0.01)})


routes = [
    solara.Route("/", component=Wealth),
    solara.Route("lake", component=Eutrophication, label="Lake"),
]
