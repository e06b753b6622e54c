"""`mesa-tipping app`, up to the moment that it serves."""

import os
import socket
from unittest import mock

import pytest
import requests

from mesa_tipping.base.errors import TippingWarning
from mesa_tipping.ui.app import server
from tests.ui import browsing


@pytest.fixture(autouse=True)
def _environment():
    with mock.patch.dict(os.environ):  # the command sets Solara's variables
        yield


@pytest.fixture
def taken_port():
    with socket.create_server((server.HOST, 0)) as holder:
        yield holder.getsockname()[1]


def test_a_port_in_use_is_named(cli, taken_port):
    result = cli("app", "--port", taken_port, "--no-open")
    assert result.exit_code == 2
    assert f"Port {taken_port} is in use" in result.stderr


def test_without_a_port_it_takes_a_free_one_on_loopback(monkeypatch, taken_port):
    monkeypatch.setattr(server, "DEFAULT_PORT", taken_port)
    with server.listen(None) as listener:
        host, port = listener.getsockname()
    assert host == "127.0.0.1"
    assert port != taken_port


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["lakes"], "Did you mean 'lake'?"),
        (["nowhere.py:Model"], "There is no file nowhere.py"),
        (["lake", "--set", "s=-1"], "s must be at least 0"),
        (["lake", "--seed", "-1"], "The seed must be at least 0"),
        (["tests.ui.users_models:Walkers", "--set", "count=-1"], "ValueError: no negative crowds"),
    ],
)
def test_a_mistake_ends_the_command_before_it_serves(cli, words, message):
    result = cli("app", *words, "--port", 0, "--no-open")
    assert result.exit_code == 2
    assert message in result.stderr


def test_telemetry_is_switched_off():
    os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "true"
    server.configure_solara()
    from solara.server.settings import MainSettings, Telemetry

    assert Telemetry().mixpanel_enable is False
    assert MainSettings().mode == "production"


@pytest.mark.parametrize("reachable", [False, True])
def test_without_assets_the_terminal_says_why_the_page_is_blank(
    monkeypatch, tmp_path, recwarn, reachable
):
    head = mock.Mock(side_effect=None if reachable else requests.ConnectionError)
    monkeypatch.setattr(requests, "head", head)
    monkeypatch.setattr(server, "_assets_folder", lambda: tmp_path)
    server.warn_if_assets_are_unreachable()
    said = [str(each.message) for each in recwarn if each.category is TippingWarning]
    assert len(said) == (not reachable)
    assert all("will be blank" in each and "`offline` extra" in each for each in said)


def test_the_reason_for_skipping_browser_tests_is_given(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    assert browsing.what_is_missing() == "there is no chromium on PATH"
