import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.processes import need

expect.set_options(timeout=60_000)


@pytest.fixture(scope="package")
def browser():
    need("chromium")
    # Imported here, so that the tests without a browser need no Node.js.
    from scripts.dashboard.page import build
    from scripts.dashboard.pictures import CHROMIUM_FLAGS

    build()
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=CHROMIUM_FLAGS)


@pytest.fixture
def page(browser):
    page, errors, hosts = browser.new_page(viewport={"width": 1100, "height": 800}, reduced_motion="reduce"), [], set()
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: hosts.add(re.sub(r"^\w*:?http://|:.*", "", request.url)))
    yield page
    page.close()
    assert errors == [] and hosts <= {"127.0.0.1"}
