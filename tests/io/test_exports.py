"""What NetLogo and Mesa write, and the public records."""

import inspect

import mesa
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import mesa_tipping as mt
from mesa_tipping.io.stacked import Stack, find_stack
from tests.io import netlogo_files

EXPERIMENT = (
    ["food", "shape", "wrap?"],
    ["count fish", "mean [size] of fish"],
    [
        ((0.5, '"round"', "true"), [(10, 1.5), (11, 1.25), (12, 1.125)]),
        ((0.5, '"round"', "true"), [(10, 2.5), (0, 2.25)]),
        ((1, '"long, thin"', "false"), [(10, 3.5), (14, 3.25), (19, 3.125)]),
    ],
)


def test_behaviorspace_table_is_put_in_order(read):
    frame = read(netlogo_files.table(*EXPERIMENT))
    assert frame.index.name == "step"
    assert frame.index.tolist() == [0, 1, 2, 0, 1, 0, 1, 2]
    assert list(frame) == ["run", *EXPERIMENT[0], *EXPERIMENT[1]]
    assert frame["count fish"].tolist() == [10, 11, 12, 10, 0, 10, 14, 19]
    assert frame.iloc[-1].tolist() == [3, 1, "long, thin", False, 19, 3.125]


@pytest.mark.parametrize("every_step", [True, False])
@pytest.mark.parametrize("with_steps", [True, False])
def test_behaviorspace_spreadsheet_reads_as_the_table(read, every_step, with_steps):
    sheet = read(netlogo_files.spreadsheet(*EXPERIMENT, every_step, with_steps))
    assert_frame_equal(sheet, read(netlogo_files.table(*EXPERIMENT, every_step)))
    assert len(sheet) == (8 if every_step else 3)


def test_behaviorspace_saved_again_by_a_european_spreadsheet(read):
    text = netlogo_files.spreadsheet(["food"], ["fish"], [((0.5,), [(1.25,), (2,)])] * 2)
    again = text.replace('"', "").replace(",", ";").replace(".", ",").encode("utf-16")
    assert_frame_equal(read(again), read(text))


def test_exported_plot(read):
    pens = {"fish": [(0, 5), (1, 6), (2, 7)], "unused": [], "weed": [(1, 0.5), (2, 0.25)]}
    expected = pd.DataFrame({"fish": [5, 6, 7], "weed": [np.nan, 0.5, 0.25]})
    frame = read(netlogo_files.plots({"Pond": pens}))
    assert_frame_equal(frame, expected.rename_axis("x"), check_index_type=False)


def test_one_of_several_plots_keeps_the_order_of_its_points(read):
    text = netlogo_files.plots({"Pond": {"a": [(0, 5)]}, "Phase": {"b": [(3, 1), (1, 2), (3, 4)]}})
    with pytest.warns(mt.TippingWarning, match="plot 'Pond'.*'Phase'"):
        assert read(text)["a"].tolist() == [5]
    assert list(read(text, sheet="phase")["b"].items()) == [(3, 1), (1, 2), (3, 4)]


class Growing(mesa.Model):
    def __init__(self, rate=1.0, size=2, with_agents=False, rng=None):
        super().__init__(rng=rng)
        self.rate, self.total, self.luck = rate, 0.0, self.rng.random()
        for wealth in range(size):
            mesa.Agent(self).wealth = wealth
        self.datacollector = mesa.DataCollector(
            {"total": "total", "luck": "luck"}, {"wealth": "wealth"} if with_agents else None
        )
        self.datacollector.collect(self)

    def step(self):
        self.total += self.rate
        self.datacollector.collect(self)


def batch_csv(period, **fixed):
    twice = {"rng": [1, 2]} if "rng" in inspect.signature(mesa.batch_run).parameters else {}
    rows = mesa.batch_run(
        Growing,
        {"rate": [0.5, 1.5, 2.5], "size": [2, 3], **fixed},
        **twice or {"iterations": 2},
        max_steps=3,
        data_collection_period=period,
        display_progress=False,
    )
    return pd.DataFrame(rows).to_csv()


def test_mesa_datacollector(read):
    model = Growing(rate=0.1)
    for _ in range(4):
        model.step()
    collected = model.datacollector.get_model_vars_dataframe()
    frame = read(collected.to_csv())
    assert_frame_equal(frame, collected.rename_axis("step"), check_exact=True)


@pytest.mark.parametrize("period", [1, -1])
def test_batch_run(read, period):
    frame = read(batch_csv(period))
    assert frame.index.name == "Step"
    assert frame.columns[0] == "RunId"
    assert find_stack(frame).settings == ("rate", "size")


def test_batch_run_with_agent_rows_gives_a_row_a_step(read):
    with pytest.warns(mt.TippingWarning, match="row for each agent"):
        frame = read(batch_csv(1, with_agents=True))
    shared = ["RunId", "rate", "size", "total"]
    assert_frame_equal(frame[shared], read(batch_csv(1))[shared])
    assert (frame["mean wealth"] == (frame["size"] - 1) / 2).all()


def test_settings_are_told_from_reporters_in_any_order_of_columns():
    steps = pd.Index(list(range(4)) * 6, name="step")
    rate, replicate = np.repeat([1, 2, 3], 8), np.tile(np.repeat([0, 1], 4), 3)
    columns = {"x": np.arange(24.0), "dead": rate > 2, "replicate": replicate, "rate": rate}
    for names in (list(columns), list(columns)[::-1]):
        assert find_stack(pd.DataFrame(columns, steps)[names]) == Stack(("rate",), ("replicate",))


def test_both_butterfly_files_read_the_same(reference_data):
    table, sheet = map(mt.read_series, sorted(reference_data.glob("netlogo/butterfly*")))
    assert_frame_equal(table, sheet, check_exact=True)
    assert table.shape == (50, 5)


def test_fire_table(reference_data):
    frame = mt.read_series(reference_data / "netlogo/fire_table_6.2.0.csv")
    assert frame["run"].tolist() == list(range(1, 301))
    burnt = frame.groupby("density")[frame.columns[-1]].mean()
    assert burnt[[50, 60, 70]].round(1).tolist() == [2.5, 64.7, 98.2]


@pytest.mark.parametrize(
    ("name", "shape", "time", "settings"),
    [
        ("dakos2008/Eo_Gl_Y1int.txt", (462, 1), None, ()),
        ("dakos2008/GBA_temp_Y1int.txt", (132, 1), None, ()),
        ("dakos2008/YD2PB_grayscale_Y1int.txt", (2111, 1), None, ()),
        ("dakos2008/terrigenous_Y1int.txt", (30, 1), None, ()),
        ("YD2PB_grayscale.csv", (2111, 1), "time", ()),
        ("foldbif.csv", (200, 1), None, ()),
        ("soi_data.csv", (828, 2), "Date", ()),
        ("simTransComms.csv", (903, 7), "time", ("community_id",)),
        ("netlogo/wolf_sheep_export_plot_5.2.1.csv", (695, 2), "x", ()),
    ],
)
def test_public_records(reference_data, name, shape, time, settings):
    frame = mt.read_series(reference_data / name)
    assert (frame.shape, frame.index.name, find_stack(frame).settings) == (shape, time, settings)
