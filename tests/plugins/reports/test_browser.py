import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import trekid
from tests.support.truth import figure

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs Chromium on PATH or in $CHROMIUM")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        quiet = [
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--disable-quic",
        ]
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=quiet)


@pytest.fixture
def show(browser, tmp_path):
    page, events = browser.new_page(offline=True), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda what: events.append(what))
    page.on("request", lambda request: request.url.startswith("file:") or events.append(request))

    def open_report(model):
        (tmp_path / "report.html").write_text(trekid.identify(model).render("html"), encoding="utf-8")
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield open_report
    page.close()
    assert not events


def lit(page):
    return {edge.get_attribute("aria-label").partition(":")[0] for edge in page.locator(".edge.lit").all()}


def test_a_click_on_an_edge_shows_its_theorem_and_lights_its_treks(show):
    page = show(figure(1))
    assert page.locator("aside section:visible").count() == 0
    box = page.locator('.edge[aria-label^="2 -> 3"]').bounding_box()
    page.mouse.click(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    panel = page.locator("aside section:visible")
    assert "Theorem 2.10" in panel.inner_text()
    assert lit(page) == {"1 -> 2"}
    above, below = (part.bounding_box() for part in panel.locator("mfrac > mrow").all())
    assert above["y"] + above["height"] <= below["y"]


def test_the_keyboard_reaches_edges_and_premises(show):
    page = show(figure(2))
    for key in ("Tab", "Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    assert page.locator("aside section:visible h2").inner_text().startswith("1 -> 4")
    page.locator("aside section:visible dd button").press("Enter")
    assert "trek-separation" in page.locator("aside section:visible").inner_text()
    page.keyboard.press("Escape")
    assert not lit(page)


def test_names_stay_text(show):
    names = ["</script><script>alert(1)</script>", '"><img src=x onerror=alert(1)>']
    page = show(trekid.MixedGraph(directed=[names]))
    page.locator("tbody button").first.click()
    assert page.locator(".node text").all_text_contents() == names
    assert page.locator("img").count() == 0
