import shutil
from contextlib import closing

import pytest

from road.io.results import read_table

pytestmark = pytest.mark.slow
TABLE = "[id$=-signature] table.signature"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    if not (executable := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("needs Chromium on the PATH")
    with (
        pytest.importorskip("playwright.sync_api").sync_playwright() as playwright,
        closing(playwright.chromium.launch(executable_path=executable)) as browser,
    ):
        yield browser


@pytest.fixture
def page(browser, odd_run):
    """The report, opened. Whatever a test does with it must log nothing and fetch nothing."""
    page, complaints, requests = browser.new_page(offline=True), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda each: complaints.append(each))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(odd_run.page.as_uri())
    yield page
    page.close()
    assert not complaints
    assert [url for url in requests if not url.startswith("data:")] == [odd_run.page.as_uri()]


def genes_shown(page):
    return page.locator(f"{TABLE} tbody th").all_inner_texts()


def test_every_figure_loads_and_every_link_has_its_target(page, odd_run):
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert len(widths) == len(odd_run.figures)
    assert all(widths)
    assert page.evaluate("[...document.links].every(link => document.querySelector(link.hash))")


def test_the_signature_sorts_by_number_and_by_name(page, odd_run):
    signature = read_table(odd_run.folder / "road_plus/final_signature.tsv")
    assert genes_shown(page) == signature["gene"].tolist()
    by_weight = signature.sort_values("weight")["gene"].tolist()
    page.locator(TABLE).get_by_role("button", name="Weight").click()
    assert genes_shown(page) == by_weight[::-1]
    page.keyboard.press("Enter")
    assert genes_shown(page) == by_weight
    page.locator(TABLE).get_by_role("button", name="Gene").click()
    numbers = [int(gene[1:]) for gene in genes_shown(page) if gene.startswith("g")]
    assert min(numbers) < 10 < max(numbers)
    assert numbers == sorted(numbers)


def test_names_appear_as_typed(page, odd_names):
    assert set(odd_names) <= set(genes_shown(page))
    assert page.locator(".answer h2").inner_text() == "<h1>$n$ & co"
    assert "$a_b$ against _<b>&amp;" in page.locator(".answer").inner_text()
    assert page.locator("[id$=-comparison] .tall tbody th").all_inner_texts() == ["$y$", "<i>"]
    assert page.locator("script").count() == page.locator("h1").count() == 1


@pytest.mark.parametrize("width", [320, 768, 1280])
def test_nothing_sticks_out_of_the_window(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    for summary in page.locator("summary").all():
        summary.click()
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_print_shows_the_whole_signature(page):
    box, hidden = page.locator(TABLE).locator(".."), "box => box.scrollHeight - box.clientHeight"
    assert box.evaluate(hidden) > 0
    page.emulate_media(media="print")
    assert box.evaluate(hidden) == 0
