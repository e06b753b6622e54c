"""The package as users get it: installed into a new environment, away from the checkout."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.request
import venv
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pytest

pytestmark = pytest.mark.manual

ROOT = Path(__file__).parents[2]


def run(*words, cwd):
    done = subprocess.run([str(each) for each in words], cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def built_wheel(folder):
    """`build` makes the sdist first and the wheel from that, so this tests both."""
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    [wheel] = folder.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert "mesa_tipping/py.typed" in names
    assert any(each.endswith("licenses/LICENSE") for each in names)
    return wheel


def served_page(command, folder):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    words = [command, "app", "--port", str(port), "--no-open"]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    # With the app's scripts said to be at this closed port, it looks for them nowhere else.
    environment = os.environ | {"SOLARA_ASSETS_CDN": "http://127.0.0.1:9/"}
    with subprocess.Popen(words, cwd=folder, env=environment) as app:
        try:
            for _ in range(600):
                assert app.poll() is None
                try:
                    return direct.open(f"http://127.0.0.1:{port}/", timeout=60).read().decode()
                except OSError:
                    time.sleep(0.3)
        finally:
            app.terminate()
    pytest.fail("the app never answered")


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_a_new_install_does_the_main_jobs(source, tmp_path):
    if source == "git" and not (ROOT / ".git").exists():
        pytest.skip("this is not a git checkout")
    wanted = built_wheel(tmp_path) if source == "wheel" else f"git+{ROOT.as_uri()}"
    venv.create(tmp_path / "env", with_pip=True)
    run(tmp_path / "env/bin/pip", "install", "--quiet", wanted, cwd=tmp_path)
    command = tmp_path / "env/bin/mesa-tipping"
    tipping = partial(run, command, cwd=tmp_path)

    assert "dies out" in tipping("reproduce", "predator-prey", "--out", "study")
    claims = json.loads((tmp_path / "study/claims.json").read_text())
    assert claims[0]["verdict"] in ("reproduced", "inconclusive")
    assert "data:image/png" in (tmp_path / "study/report.html").read_text()

    wave = np.sin(np.arange(300) / 2) + np.random.default_rng(0).normal(0, 0.3, 300)
    np.savetxt(tmp_path / "wave.csv", wave, header="wave", comments="")
    assert "oscillates" in tipping("analyze", "wave.csv", "--seed", 1, "--out", "analysis")

    tipping("odd", "predator-prey", "--check", "--out", "odd.html")
    assert "Design concepts" in (tmp_path / "odd.html").read_text()

    assert "solara" in served_page(command, tmp_path).lower()
