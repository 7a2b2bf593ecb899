"""The report in a real Chromium."""

import shutil
from functools import partial
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from stackelgrid.report import write_outputs
from tests.stackelgrid.results import LONG_DAY, make_peak_result, make_result

pytestmark = pytest.mark.browser

NAMES = ['<img src="x.png" onerror="console.error(1)">', "</table><script>a()</script>", "w" * 64]

# Every label that is in view must lie on the page and clear of the others in its chart.
MISPLACED_LABELS = """() => [...document.querySelectorAll("svg[role=img]")].flatMap(chart => {
  const labels = [...chart.querySelectorAll("text")]
    .map(text => [text.textContent, text.getBoundingClientRect()])
    .filter(([, box]) => box.width > 0);
  const overlap = (a, b) =>
    a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  return labels
    .filter(([, box]) => box.left < 0 || box.right > innerWidth || box.height < 11
      || labels.some(([, other]) => overlap(box, other)))
    .map(([words]) => words);
})"""


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        names = ("chromium", "chromium-browser", "google-chrome")
        path = next(filter(None, map(shutil.which, names)), playwright.chromium.executable_path)
        if not Path(path).exists():
            pytest.skip("no Chromium: install it, or run `playwright install chromium`")
        with playwright.chromium.launch(executable_path=path) as chromium:
            yield chromium


@pytest.mark.parametrize("width", [360, 1200])
@pytest.mark.parametrize(
    "make",
    [
        partial(make_result, 10),
        partial(make_result, 1000, interactions=2000, date=LONG_DAY, slot_minutes=15),
        partial(make_peak_result, 30, stagger=0.005, current=True, feeders=dict.fromkeys(NAMES, 9)),
    ],
    ids=["small", "large", "peak"],
)
def test_the_page_works_offline_and_fits_the_screen(browser, tmp_path, make, width):
    result = make(names=NAMES, warnings=NAMES)
    write_outputs(result, tmp_path)
    address = (tmp_path / "report.html").as_uri()
    requests, complaints = [], []
    with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
        page = context.new_page()
        page.on("request", lambda request: requests.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.goto(address)

        for section, unit in [
            ("tariff", "(EUR/kWh)"),
            ("offtake", "(kW)"),
            ("convergence", "(%)" if result.feeders else "(EUR)"),
            ("bills", "(EUR)"),
        ]:
            chart = page.locator(f"#{section} svg[role=img]")
            assert chart.bounding_box()["width"] > 0.6 * min(width, 880)
            assert chart.locator("path").last.bounding_box()["width"] > 0
            vertical, horizontal = chart.locator(".unit").all_text_contents()
            assert unit in vertical
            assert "(" in horizontal
        assert page.locator("#convergence g:not(.chosen) circle").count() == result.interactions
        assert page.evaluate(MISPLACED_LABELS) == []
        # However many homes and slots there are, their rows are folded away.
        assert page.locator("tbody tr:visible").count() < 40
        assert result.feeders or page.evaluate("document.documentElement.scrollHeight") < 6000

        for summary in page.locator("summary").all():
            summary.click()
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        shown = page.locator("#learned table").last.locator("tbody th").all_text_contents()
        assert shown == [home.name for home in result.homes]
        assert page.locator("img, script").count() == 0
    assert (requests, complaints) == ([address], [])
