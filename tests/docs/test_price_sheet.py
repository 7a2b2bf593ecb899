"""Follow `docs/tutorials/price-sheet.md`, and hold its figures to what its commands give."""

import csv
import re
import shutil

import pytest

from tests.docs.test_tutorial import ROOT, follow


@pytest.mark.slow
def test_the_page_leads_from_a_meter_export_to_a_sheet_and_a_what_if_chart(tmp_path):
    shutil.copytree(ROOT / "examples/three-weeks", tmp_path / "examples/three-weeks")
    page = (ROOT / "docs/tutorials/price-sheet.md").read_text(encoding="utf-8")
    printed = follow(page, tmp_path)

    known, designed, what_if = re.findall(r"```text\n(.*?)```", page, re.DOTALL)
    for folder, shown in (("known", known), ("sheet", designed)):
        with (tmp_path / "elm" / folder / "summary.csv").open(encoding="utf-8-sig") as file:
            peaks_kw = {row["rule"]: float(row["design_peak_kw"]) for row in csv.DictReader(file)}
        stated = re.findall(r"^(\S+)(?: +[\d.]+){3} +([\d.]+)$", shown, re.MULTILINE)
        assert peaks_kw == pytest.approx({rule: float(kw) for rule, kw in stated}, rel=0.05)
    assert known.splitlines()[0] in printed
    assert what_if in printed
    assert "<svg" in (tmp_path / "elm/what-if/report.html").read_text("utf-8")
