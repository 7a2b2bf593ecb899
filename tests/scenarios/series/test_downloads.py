"""Files in the shapes of real downloads, with invented values whose answers are known."""

import json
from pathlib import Path

import pytest
from pytest import approx

from scenarios.errors import InputError
from tests.scenarios.series.files import as_options

FOLDER = Path(__file__).parent / "downloads"
CASES = json.loads((FOLDER / "expected.json").read_text())
each_download = pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])


@each_download
def test_a_download_reads_right_with_its_options(reading, case):
    where = FOLDER / case["file"], case["date"], case["timezone"]
    options = as_options(case["options"])
    try:
        found = reading(*where, **options)
    except InputError as error:
        assert "or_names" in case and f"{case['or_names']} end" in str(error), error
        found = reading(*where, **options, stamps="end")
    assert found.values == approx(case["values"], abs=1e-8)


@each_download
def test_following_the_advice_gives_the_right_values(advised, case):
    # Only the user knows which series is wanted, and in what unit a bare number is.
    options = as_options(case["options"])
    known = {name: options[name] for name in ("column", "where", "unit") if name in options}
    found = advised(FOLDER / case["file"], case["date"], case["timezone"], **known)
    assert found == approx(case["values"], abs=1e-8)
