"""The power flow's section of the report in a real Chromium."""

import pytest

from stackelgrid import run
from tests.stackelgrid.grid.test_power_flow import small_station
from tests.stackelgrid.report.test_browser import MISPLACED_LABELS, browser  # noqa: F401

pytestmark = pytest.mark.browser

RED = "rgb(217, 45, 32)"


def test_the_tree_shows_the_overload_and_its_relief(browser, tmp_path):  # noqa: F811
    run(small_station(tmp_path), out=tmp_path / "out")
    for width in (360, 1200):
        with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
            page = context.new_page()
            page.goto((tmp_path / "out/report.html").as_uri())
            flat, designed = page.locator("#power-flow .network").all()
            for tree, overloaded in ((flat, True), (designed, False)):
                colour = tree.locator(".transformer").evaluate("e => getComputedStyle(e).fill")
                assert (colour == RED) == overloaded
                assert tree.locator("path.light").bounding_box()["width"] > 0.4 * min(width, 880)
                homes = {(*home.bounding_box().values(),) for home in tree.locator(".home").all()}
                assert len(homes) == 4
            assert page.evaluate(MISPLACED_LABELS) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= width
            assert page.locator("script").count() == 0
