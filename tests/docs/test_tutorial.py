"""Follow `docs/tutorials/first-tariff.md` block by block: run its commands and make its edits."""

import csv
import json
import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import pytest
import tomlkit

from scenarios.loading import load_scenario
from stackelgrid.outputs.stored import read_result

ROOT = Path(__file__).parents[2]


def replace_keys(document, edit):
    for key, value in edit.items():
        assert key in document
        if isinstance(value, tomlkit.items.Table):
            replace_keys(document[key], value)
        else:
            document[key] = value


def follow(tutorial, folder):
    """Run a page's commands and make its edits. Returns what the commands printed."""
    printed = ""
    path = sysconfig.get_path("scripts") + os.pathsep + os.environ["PATH"]
    for language, block in re.findall(r"```(\w+)\n(.*?)```", tutorial, re.DOTALL):
        if language == "sh":
            done = subprocess.run(
                ["sh", "-ec", block],
                cwd=folder,
                env=os.environ | {"PATH": path},
                capture_output=True,
                text=True,
                timeout=300,
            )
            assert done.returncode == 0, done.stderr
            assert "Warning" not in done.stderr
            printed += done.stdout
        elif language != "text":
            for file in folder.glob(block.splitlines()[0].removeprefix("# ")):
                document = tomlkit.parse(file.read_text())
                replace_keys(document, tomlkit.parse(block))
                file.write_text(document.as_string())
    return printed


@pytest.mark.slow
def test_the_tutorial_leads_from_downloads_to_a_tariff_that_could_be_published(tmp_path):
    shutil.copytree(ROOT / "examples/downloads", tmp_path / "examples/downloads")
    follow((ROOT / "docs/tutorials/first-tariff.md").read_text(encoding="utf-8"), tmp_path)

    street = tmp_path / "street"
    homes = load_scenario(street).homes
    assert [home.retail_price[0] for home in homes] == pytest.approx([0.06828] * 8)
    _, first, *_, last = csv.reader((street / "meter.csv").read_text().splitlines())
    metered_kwh = sum(map(float, last[1:])) - sum(map(float, first[1:]))
    assert homes[2].load.profile_kw.sum() == pytest.approx(metered_kwh)

    result = read_result(street / "out")
    assert result.objective <= 1 < result.flat_objective and not result.warnings
    assert min(result.tariff) >= 0
    assert result.revenue == pytest.approx(0.07 * sum(result.offtake_kw), rel=1e-3)
    assert "The designed tariff ranges from" in (street / "out/report.html").read_text("utf-8")
    intervals = json.loads((street / "event.json").read_text())["intervals"]
    assert [interval["payloads"][0]["values"][0] for interval in intervals] == result.tariff
