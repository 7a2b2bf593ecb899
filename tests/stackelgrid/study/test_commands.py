import csv
import json
import subprocess
import sys

import pytest

from scenarios.errors import InputError
from scenarios.samples.generate import write_community
from stackelgrid.installation import require


def stackelgrid(*arguments):
    command = [sys.executable, "-m", "stackelgrid", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600)


@pytest.fixture
def street(tmp_path):
    write_community(tmp_path / "street", homes=2)
    return tmp_path / "street"


def test_reference_writes_its_result_and_never_over_a_run(street):
    file = street / "out" / "result.json"
    assert stackelgrid("reference", street, "--out", file.parent, "--starts", 1).returncode == 0
    found = json.loads(file.read_text())
    assert len(found["tariff"]) == 24
    assert found["objective"] <= found["ipopt_objectives"][0] < found["flat_objective"]

    file.write_text('{"history": []}')
    refused = stackelgrid("reference", street, "--out", file.parent)
    assert (refused.returncode, file.read_text()) == (2, '{"history": []}')
    assert "holds the result of a run" in refused.stderr


@pytest.mark.slow
def test_compare_writes_the_table_and_the_figures(street):
    out = street / "out"
    done = stackelgrid("compare", street, "--out", out, "--quick", "--max-interactions", 30)
    assert done.returncode == 0, done.stderr
    assert "[7/7] zeroth-order" in done.stderr
    assert (out / "table.md").read_text() in done.stdout
    rows = {
        row["method"]: row for row in csv.DictReader((out / "table.csv").read_text().splitlines())
    }
    assert float(rows["hybrid, limits learned"]["interactions_to_1e-4"]) <= 15
    assert rows["zeroth-order"]["interactions_to_1e-2"] == ""
    for name in ("figure1", "figure2", "figure3", "convergence"):
        assert (out / f"{name}.png").read_bytes().startswith(b"\x89PNG")


def test_a_missing_extra_is_named_with_its_remedy():
    with pytest.raises(InputError, match=r"needs no_such_module.*'stackelgrid\[study\]'"):
        require("compare", "study", "json", "no_such_module")
