import os
import signal
from pathlib import Path

# Tests run in several processes, whose BLAS threads would only fight each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import settings

from mesa_tipping.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and so would the processes that tests send it to.
if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)

REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def reference_data():
    """The folder of public data sets, which are not ours to ship."""
    if not REFERENCE_DATA.is_dir():
        pytest.skip("the public reference data sets are not beside this checkout")
    return REFERENCE_DATA


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in an empty folder; gives `exit_code`, `stdout` and `stderr`."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(main, [str(w) for w in words], catch_exceptions=False)
