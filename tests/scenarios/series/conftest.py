import datetime as dt
import re
import shlex
from itertools import count
from pathlib import Path

import pytest

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import FileReference
from scenarios.series.reading import read
from tests.scenarios.series.files import BERLIN, WINTER, as_options


@pytest.fixture
def reading(tmp_path):
    """Read lines, text, bytes or a path as `inspect` does."""
    numbers = count()

    def run(content, day=WINTER, zone=BERLIN, minutes=60, quantity=None, **options):
        path = content
        if not isinstance(content, Path):
            path = tmp_path / f"series-{next(numbers)}.csv"
            text = "\n".join(content) + "\n" if isinstance(content, list) else content
            path.write_bytes(text.encode() if isinstance(text, str) else text)
        horizon = Horizon(dt.date.fromisoformat(day), zone, minutes)
        reference = FileReference(file=path.name, **options)
        return read(reference, path.parent, horizon, quantity, flags=True)

    return run


@pytest.fixture
def values(reading):
    """The values of a file that raises no doubt."""

    def run(*arguments, **options):
        found = reading(*arguments, **options)
        assert found.warnings == []
        return found.values

    return run


@pytest.fixture
def refusal(reading):
    def run(*arguments, **options):
        with pytest.raises(InputError) as caught:
            reading(*arguments, **options)
        return str(caught.value)

    return run


@pytest.fixture
def advised(reading):
    """The values that a user gets by always taking the first option that a refusal names."""

    def run(*arguments, **options):
        for _ in range(4):
            try:
                return reading(*arguments, **options).values
            except InputError as error:
                advice = re.search(r"--[a-z-]+ ('[^']*'|[^\s;,]*[^\s;,.])", str(error))
                assert advice, error
                options |= as_options(shlex.split(advice[0]))
        pytest.fail(f"the advice leads nowhere: {options}")

    return run
