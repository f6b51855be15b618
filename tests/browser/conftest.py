import pytest
from playwright.sync_api import expect

from tests.driving import PATIENCE_SECONDS, ExplorerPage, chromium_path, launched_chromium

expect.set_options(timeout=1000 * PATIENCE_SECONDS)


@pytest.fixture(scope="module")
def browser():
    if chromium_path() is None:
        pytest.skip("needs `chromium` on PATH")
    with launched_chromium() as chromium:
        yield chromium


@pytest.fixture
def visit(browser):
    """Opens pages, and afterwards checks that none had an error."""
    pages = []

    def open_page(url, **options):
        pages.append(ExplorerPage(browser, url, **options))
        return pages[-1]

    yield open_page
    errors = [error for page in pages for error in page.errors]
    for page in pages:
        page.close()
    assert errors == []
