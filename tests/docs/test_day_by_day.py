"""Follow `docs/tutorials/day-by-day.md`: its commands, and then its daily job."""

import json
import re
import shutil

import pytest

from tests.docs.test_tutorial import ROOT, follow


@pytest.mark.slow
def test_the_page_leads_from_a_meter_export_to_a_published_tariff(tmp_path):
    shutil.copytree(ROOT / "examples/three-weeks", tmp_path / "examples/three-weeks")
    page = (ROOT / "docs/tutorials/day-by-day.md").read_text(encoding="utf-8")
    page = page.replace("```bash", "```sh").replace("cd /srv/elm", "cd elm")
    page = page.replace("$(date -d tomorrow +%F)", "2024-01-30")
    [shown] = re.findall(r"```text\n.*?```", page, re.DOTALL)
    assert shown.splitlines()[1] in follow(page, tmp_path)

    rules = json.loads((tmp_path / "elm/backtest/backtest.json").read_text())["rules"]
    for rule, result in rules.items():
        peak_kw = float(re.search(rf"\n{rule} +(\S+)", shown)[1])
        assert result["mean_peak_kw"] == pytest.approx(peak_kw, rel=0.1)
    assert min(rules, key=lambda rule: rules[rule]["mean_peak_kw"]) == "proposed"
    published = (tmp_path / "elm/public/2024-01-30.csv").read_text("utf-8").splitlines()
    assert len(published) == 1 + 24 and all(row.endswith(",0.1") for row in published[1:])
