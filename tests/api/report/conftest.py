import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def chromium():
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if not program:
        pytest.skip("needs Chromium on the PATH")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program)


@pytest.fixture
def browser(chromium):
    """Opens a file on a phone's screen. The test fails if the page asks for anything, or logs anything."""
    page, requests, logged = chromium.new_page(viewport={"width": 400, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: logged.append(message.text))
    page.on("pageerror", lambda error: logged.append(error.message))

    def opened(path):
        page.goto(address := Path(path).absolute().as_uri())
        requests.remove(address)
        return page

    yield opened
    width = page.evaluate("document.documentElement.scrollWidth")
    page.close()
    assert [url for url in requests if not url.startswith("data:")] == logged == []
    assert width <= 400
