"""The fixtures that open a report in Chromium or Firefox. Each skips where its browser is absent."""

import shutil

import pytest

from tests.report.firefox import launched
from xroute.report.outputs import write_output

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    sync_api = pytest.importorskip("playwright.sync_api")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("there is no Chromium on PATH")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def page(browser):
    return browser.new_page(offline=True)


@pytest.fixture
def opened(page, tmp_path):
    """Opens a plan's report. No test may meet a script error, or a request for anything but the file."""
    page.set_viewport_size({"width": 1280, "height": 900})
    page.emulate_media(media="null")
    page.mouse.move(0, 0)
    path, errors, requests = tmp_path / "report.html", [], set()
    page.on("pageerror", lambda error: errors.append(error))
    page.on("request", lambda request: requests.add(request.url))

    def open_report(scenario, plan, changes=None):
        write_output(path, scenario, plan, changes)
        page.goto(path.as_uri())
        return page

    yield open_report
    assert not errors
    assert requests == {path.as_uri()}


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr")
    if program is None:
        pytest.skip("there is no firefox-esr on PATH")
    with launched(program, tmp_path_factory.mktemp("firefox")) as driver:
        yield driver
