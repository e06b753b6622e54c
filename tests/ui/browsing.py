"""Servers on loopback, and a Chromium that can reach nothing else. The benchmark uses these too."""

import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from importlib.util import find_spec
from urllib.parse import urlsplit

from mesa_tipping.ui.app.server import HOST, has_offline_assets

PATIENCE = 300  # seconds: engines compile on first use, perhaps on a loaded machine
LAPTOP = {"width": 1366, "height": 768}
_CHROMIUM_NAMES = ("chromium", "chromium-browser", "google-chrome")
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-domain-reliability",
    "--disable-sync",
    "--no-pings",
    "--no-proxy-server",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {HOST}",
    "--disable-gpu",
]


def chromium_path():
    return next(filter(None, map(shutil.which, _CHROMIUM_NAMES)), None)


def what_is_missing():
    """Why no browser can be driven here, or None."""
    if chromium_path() is None:
        return "there is no chromium on PATH"
    if find_spec("playwright") is None:
        return "playwright is not installed (the `test` extra has it)"
    if not has_offline_assets():
        return "Solara's assets are not installed (the `offline` extra has them)"
    return None


@contextmanager
def closed_port():
    """A loopback port that is ours, and refuses every connection."""
    with socket.socket() as held:
        held.bind((HOST, 0))
        yield held.getsockname()[1]


@contextmanager
def serving(arguments, log, **variables):
    """Run `python ARGUMENTS`, and give the address that it prints. Its CDN is a closed port."""
    with closed_port() as port, log.open("w") as output:
        environment = {k: v for k, v in os.environ.items() if not k.lower().endswith("_proxy")}
        environment |= {
            "SOLARA_ASSETS_CDN": f"http://{HOST}:{port}/",
            "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "false",
            "SOLARA_MODE": "production",
            "PYTHONUNBUFFERED": "1",
            **variables,
        }
        server = subprocess.Popen(
            [sys.executable, *arguments], stdout=output, stderr=output, env=environment
        )
        try:
            yield _address(server, log)
        finally:
            server.send_signal(signal.SIGINT)
            try:
                server.wait(60)
            finally:
                server.kill()


def serving_the_app(log, *words):
    return serving(["-m", "mesa_tipping", "app", *words, "--port", "0", "--no-open"], log)


def serving_a_solara_page(log, script):
    arguments = ["-m", "uvicorn", "solara.server.starlette:app", "--host", HOST, "--port", "0"]
    return serving([*arguments, "--no-access-log"], log, SOLARA_APP=str(script))


def _address(server, log):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if found := re.search(rf"http://{HOST}:\d+(?=\s)", log.read_text()):
            return found.group()
        time.sleep(0.1)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


@contextmanager
def chromium():
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=_QUIET)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """A browser tab. `outside` lists the requests off the machine, which are blocked."""

    def __init__(self, browser, address, size=LAPTOP):
        self.context = browser.new_context(viewport=size)
        self.context.set_default_timeout(1000 * PATIENCE)
        self.outside, self.errors = [], []
        self.context.route(re.compile(rf"^(?!http://{re.escape(HOST)}:)"), self._block)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda error: self.errors.append(error.message))
        self.page.on("websocket", self._note_socket)
        self.page.goto(address)

    def _block(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def _note_socket(self, websocket):
        if urlsplit(websocket.url).hostname != HOST:
            self.outside.append(websocket.url)


class AppTab(Tab):
    """A tab with the app in it. Each action returns once the page shows its outcome."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self.settle()

    def settle(self):
        self.until("document.querySelector('.tipping-app[aria-busy=false]')")

    def until(self, condition):
        self.page.wait_for_function(f"() => Boolean({condition})", polling=50)

    def press(self, name):
        self.page.locator(f".tipping-app button:text-is('{name}')").click()
        self.settle()

    def control(self, name, part="input[type=text], select"):
        return self.page.locator(f"[data-name='{name}']").locator(part)

    def choose(self, name, value):
        self.control(name).select_option(str(value))
        self.settle()

    def type(self, name, text):
        self.control(name).fill(str(text))
        self.control(name).press("Enter")
        self.settle()

    def slide(self, name, value):
        self.control(name, "input[type=range]").fill(str(value))
        self.settle()

    @property
    def step(self):
        return int(re.sub(r"\D", "", self.page.locator(".clock").text_content()))

    def wait_for_step(self, step):
        self.until(f"+document.querySelector('.clock').textContent.replace(/\\D/g, '') >= {step}")

    def play_to(self, step):
        self.press("Play")
        self.wait_for_step(step)
        self.press("Pause")

    def wait_for_panels(self):
        self.until(
            "[...document.querySelectorAll('.panels .tipping-panel')]"
            ".map((each) => !each.textContent.includes('Working it out'))"
            ".reduce((all, each) => all !== false && each, null)"
        )

    @property
    def message(self):
        return " ".join(self.page.locator(".message span").all_text_contents())

    def download(self, button="Download data"):
        with self.page.expect_download() as waiting:
            self.press(button)
        return waiting.value.path()
