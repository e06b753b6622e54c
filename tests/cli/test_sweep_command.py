"""`mesa-tipping sweep`."""

import json
import re
import sys
from pathlib import Path

import pytest

import mesa_tipping as mt

MODEL = """
import mesa

class Switch(mesa.Model):
    def __init__(self, push=0.0, label="", levels=(10, 50), seed=None):
        super().__init__(seed=seed)
        self.level = levels[push > 0.55]
        self.datacollector = mesa.DataCollector({"<b>height</b>": "height", "steps_taken": "steps"})

    def step(self):
        self.height = self.level + self.random.gauss()
        self.datacollector.collect(self)
"""
SWEEP = ["sweep", "switch.py:Switch", "--steps", 20, "--replicates", 3, "--workers", 1]
USUAL = [*SWEEP, "--out", "out", "--vary", "push=0:1:0.1", "--reporter", "<b>height</b>"]


@pytest.fixture(autouse=True)
def _users_file(cli, monkeypatch):
    monkeypatch.setattr(sys, "path", sys.path.copy())
    Path("switch.py").write_text(MODEL)
    yield
    sys.modules.pop("switch", None)


def test_it_prints_the_transitions_writes_the_report_and_resumes(cli):
    first = cli(*USUAL, "--set", "levels=[10, 60]")
    assert first.exit_code == 0, first.stderr
    assert re.search(r"jump +<b>height</b> +0.55 +0.5 +0.6", first.stdout)
    assert "33 runs of Switch" in first.stderr
    page = Path("out/report.html").read_text()
    assert page.count("data:image/png") == 2
    assert "&lt;b&gt;height" in page
    assert not re.search(r'<b>height|(src|href)="(?!data:|#)', page)
    runs = mt.load_runs("out")
    assert (runs.fixed, runs.reporters) == ({"levels": [10, 60]}, ("<b>height</b>",))

    Path("out/report.html").write_text(page.replace("jump", "stale"))
    again = cli(*USUAL, "--set", "levels=[10, 60]", "--json")
    assert [row["kind"] for row in json.loads(again.stdout)["table"]] == ["jump"]
    assert "run/s" in first.stderr
    assert "run/s" not in again.stderr
    assert Path("out/report.html").read_text() == page

    other = cli(*USUAL, "--set", "levels=[10, 60]", "--steps", 30)
    assert other.exit_code == 2
    assert "steps is 20 there and 30 here" in other.stderr


@pytest.mark.parametrize(
    ("words", "steps"),
    [(["--skip-burn-in", "--every", 5], [10, 15, 20]), (["--summary", "max"], [20])],
)
def test_long_runs_can_be_stored_thinly(cli, words, steps):
    assert "jump" in cli(*USUAL, "--burn-in", 10, "--seed", 4, *words).stdout
    runs = mt.load_runs("out")
    assert (runs.seed, runs.burn_in) == (4, 10)
    assert runs.to_dataframe()["step"].unique().tolist() == steps


def test_words_are_swept_without_transitions(cli):
    result = cli(*SWEEP, "--out", "out", "--vary", "label=a,b")
    assert "No transitions were sought" in result.stdout
    assert Path("out/report.html").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--set", "lable=a"], "Did you mean 'label'"),
        (["--set", "push=1"], "both --vary and --set"),
        (["--vary", "label=1:0:1"], "LOW must not exceed HIGH"),
        (["--vary", "label=1:1000:1", "--replicates", 1000], "too large.*11,000,000 runs"),
        (["--reporter", "steps_takn"], "Did you mean 'steps_taken'"),
        (["--burn-in", 21], "leaves nothing"),
        (["--window", 10], "longer than half"),
        (["--alpha", 2], "alpha"),
        (["--along", "posh"], "Did you mean 'push'"),
        (["--scheduler", "tcp://127.0.0.1:0"], "not both"),
        (["--out", "."], "already holds something else"),
    ],
)
def test_a_mistake_is_one_message_before_any_work(cli, words, message):
    result = cli(*USUAL, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.fullmatch(f"Error: .*{message}.*\n", result.stderr)
    assert not Path("out").exists()


def test_a_report_of_the_users_own_is_not_overwritten(cli):
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    assert "report.html already exists" in cli(*USUAL).stderr
    assert Path("out/report.html").read_text() == "mine"
