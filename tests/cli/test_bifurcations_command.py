"""`mesa-tipping bifurcations`."""

import json
from pathlib import Path

import pytest

TEXT = "# a fold\nx' = a - b*x^2\ndy/dt = -y  # idle\n\na = 1/4\nb = 1\nx(0) = 2\n"


def test_a_named_model_with_a_setting(cli):
    done = cli("bifurcations", "harvest", "--set", "c=2", "--json")
    (point,) = json.loads(done.stdout)["points"]
    assert (point["kind"], point["value"]) == ("branch", pytest.approx(0.5))


def test_a_text_file_and_its_report(cli):
    Path("fold.txt").write_text(TEXT)
    done = cli("bifurcations", "fold.txt", "--vary", "a=-1:1", "--no-cycles", "--out", "result")
    assert "a = 0: fold." in done.stdout
    assert "a = 0: fold." in Path("result/report.html").read_text()


def test_a_system_in_a_python_file_as_a_phase_plane(cli):
    Path("sink.py").write_text('import mesa_tipping as mt\nit = mt.System({"x": "3-x", "y": "-y"})')
    done = cli("bifurcations", "sink.py:it", "--phase-plane", "--box", "x=0:5")
    assert "stable node at x = 3, y = 0" in done.stdout


def test_two_parameters_give_a_regime_diagram(cli):
    done = cli("bifurcations", "harvest", "--vary", "e=0.1:1", "--vary", "r=0.2:2", "--json")
    boundary = json.loads(done.stdout)["boundaries"]
    assert len(boundary) > 10
    assert all(row["e"] == pytest.approx(row["r"]) for row in boundary)


@pytest.mark.parametrize(
    ("text", "words", "message"),
    [
        (TEXT, ["own.txt"], "as in --vary"),
        (TEXT, ["own.txt", "--vary", "a=0:1:0.1"], "LOW:HIGH"),
        (TEXT, ["own.txt", "--vary", "a=0:1", "--set", "a=2"], "both --vary and --set"),
        (TEXT, ["other.txt"], "Cannot read other.txt"),
        (TEXT + "b = 2", ["own.txt"], "Line 8 of own.txt gives b a second time"),
        (TEXT + "import os", ["own.txt"], "Line 8 of own.txt, 'import os', is not like"),
        ("x' = r*x", ["own.txt"], "Unknown symbol 'r'"),
        ("", ["own.txt"], "has no equation"),
        ("", ["predator-prey"], "is not made of equations"),
        ("", ["fishry"], "Did you mean 'fishery'"),
    ],
)
def test_mistakes(cli, text, words, message):
    Path("own.txt").write_text(text)
    done = cli("bifurcations", *words)
    assert done.exit_code == 2
    assert message in done.stderr
