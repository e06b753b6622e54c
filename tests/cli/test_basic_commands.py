import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import mesa_tipping
from mesa_tipping.models.catalog import MODELS
from mesa_tipping.report.page import Section
from mesa_tipping.studies import reproduce
from mesa_tipping.studies.catalog import STUDIES
from mesa_tipping.studies.claims import Estimate, judge
from mesa_tipping.studies.study import Findings, Study

OWN_MODEL = """
import mesa

class Growth(mesa.Model):
    def __init__(self, rate=2, rng=None):
        super().__init__(rng=rng)
        self.rate, self.size = rate, 1
        self.datacollector = mesa.DataCollector({"=size": "size"})

    def step(self):
        self.size *= self.rate
        self.datacollector.collect(self)
"""


def test_list_names_every_model_and_study_and_a_models_parameters(cli):
    assert all(name in cli("list").stdout for name in [*MODELS, *STUDIES])
    assert "conversion_rate=0.5" in cli("list", "predator-prey").stdout


def test_run_gives_the_same_csv_for_the_same_seed(cli):
    words = ("run", "predator-prey", "--set", "initial_prey=3000", "--steps", 5, "--seed")
    first, again, other = (cli(*words, seed) for seed in (1, 1, 2))
    assert first.stdout == again.stdout != other.stdout
    table = pd.read_csv(io.StringIO(first.stdout))
    assert table["step"].tolist() == list(range(6))
    assert table["prey"][0] == 3000
    assert "fast engine" in first.stderr


def test_run_takes_a_model_from_a_file_and_never_overwrites(cli):
    Path("growth.py").write_text(OWN_MODEL)
    words = ("run", "growth.py:Growth", "--set", "rate=3", "--steps", 3, "--out", "run.csv")
    assert cli(*words).exit_code == 0
    written = Path("run.csv").read_text()
    assert written.splitlines()[0] == "step,'=size"
    assert written.splitlines()[-1] == "3,27"
    assert "already exists" in cli(*words).stderr
    assert Path("run.csv").read_text() == written


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("run predator-pray --steps 1", "Did you mean 'predator-prey'"),
        ("run predator-prey --steps 1 --set conversion=0.5", "Did you mean 'conversion_rate'"),
        ("run predator-prey --steps 1 --set conversion_rate=2", "between 0 and 1"),
        ("run predator-prey --steps 1 --set conversion_rate=nan", "finite number"),
        ("run predator-prey --steps 1 --set conversion_rate", "NAME=VALUE"),
        ("run predator-prey --steps -1", "steps must be"),
        ("run missing.py:Model --steps 1", "missing.py"),
        ("reproduce fisheries", "Did you mean 'fishery'"),
        ("reproduse fishery", "Did you mean 'reproduce'"),
    ],
)
def test_a_mistake_is_one_message_and_status_2(cli, words, message):
    result = cli(*words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
    assert len(result.stderr.splitlines()) == 1


def test_reproduce_writes_claims_and_a_report_but_only_into_a_new_folder(cli, monkeypatch):
    plans = []

    def run(plan):
        plans.append(plan)
        claim = judge("<b>It is one</b>", "1", Estimate(1.0, 0.99, 1.01), (0.9, 1.1))
        return [Findings([Section("Part", "Text.")], [claim], "Headline.")]

    monkeypatch.setattr(reproduce, "load_study", lambda name: Study("Title", "Source", run, 8))
    result = cli("reproduce", "fishery", "--full", "--workers", 2, "--out", "here")
    assert "about 4 min" in result.stderr
    assert "Headline." in result.stdout
    [claim] = json.loads(Path("here/claims.json").read_text())
    assert list(claim) == ["claim", "published", "measured", "verdict"]
    assert claim["verdict"] == "reproduced"
    assert "&lt;b&gt;It is one" in Path("here/report.html").read_text()

    assert cli("reproduce", "fishery", "--out", "here").exit_code == 2
    assert [plan.full for plan in plans] == [True]


def test_help_imports_no_numerical_library():
    script = (
        "import sys; from mesa_tipping.cli.main import main;"
        "main(['--help'], standalone_mode=False);"
        "sys.exit(' '.join({'numpy', 'mesa', 'pandas'} & set(sys.modules)) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "reproduce" in done.stdout


@pytest.mark.manual
def test_an_install_where_nothing_can_be_cached_works(tmp_path):
    # Root may write anywhere, so a file stands where each cache folder would be made.
    package = tmp_path / "mesa_tipping"
    source = Path(mesa_tipping.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    for module in list(package.rglob("__init__.py")):
        (module.parent / "__pycache__").touch()
    (home := tmp_path / "home").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("NUMBA_", "XDG_"))}
    before = set(tmp_path.rglob("*"))
    for model in ("predator-prey", "fishery"):
        command = [sys.executable, "-m", "mesa_tipping", "run", model, "--steps", "3"]
        done = subprocess.run(
            command, cwd=tmp_path, env=environment | {"HOME": str(home)}, capture_output=True
        )
        assert done.returncode == 0, done.stderr
        assert b"fast engine" in done.stderr
    assert set(tmp_path.rglob("*")) == before
