import shutil

import pytest


@pytest.fixture(scope="session")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("there is no chromium on PATH")
    api = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
    with api.sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a text as a file. The test fails if the page logs anything, or asks for anything but itself."""
    context = browser.new_context(viewport={"width": 1366, "height": 768}, offline=True)
    page, complaints, opened = context.new_page(), [], []
    page.on("console", lambda message: complaints.append(message.text))
    page.on("pageerror", lambda error: complaints.append(str(error)))
    page.on("request", lambda request: request.url in opened or complaints.append(request.url))

    def visit(text, extension="html"):
        path = tmp_path / f"{len(opened)}.{extension}"
        path.write_text(text, encoding="utf-8")
        opened.append(path.as_uri())
        page.goto(opened[-1])
        return page

    yield visit
    context.close()
    assert complaints == []
