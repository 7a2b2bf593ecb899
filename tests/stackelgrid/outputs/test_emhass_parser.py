"""The exports for EMHASS, through the parser that its web server calls."""

import datetime as dt
import json
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.command import stackelgrid
from tests.examples.test_emhass_home import PYTHON, pytestmark  # noqa: F401
from tests.stackelgrid.outputs.test_exports import write_proposal
from tests.stackelgrid.results import make_result


def test_emhass_takes_each_price_for_its_own_time_only_from_the_timed_format(tmp_path, capsys):
    def exported(name, date, hours):
        day, prices = dt.date.fromisoformat(date), [float(hour) for hour in range(hours)]
        write_proposal(make_result(date=day), tmp_path, tariff=prices, capacity_price=0.125)
        return stackelgrid(capsys, "export", tmp_path, "--format", name).out

    calls = [
        (exported("emhass-timed", "2024-01-17", 24), "2024-01-17T04:30:00+00:00"),
        (exported("emhass-timed", "2024-10-27", 25), "2024-10-26T22:00:00+00:00"),
        (exported("emhass", "2024-01-17", 24), "2024-01-17T04:30:00+00:00"),
    ]
    parser = [PYTHON, Path(__file__).with_name("emhass_parser.py")]
    answer = subprocess.check_output(parser, input=json.dumps(calls), text=True, timeout=90)
    (morning, long_day, listed), charges = zip(*json.loads(answer), strict=True)
    # EMHASS steps by half an hour, and holds the day's last price until its horizon ends.
    assert morning == np.minimum(np.arange(11, 59) // 2, 23).tolist()
    assert long_day == (np.arange(50) // 2).tolist()
    assert listed[0] == 0
    assert np.ravel(charges) == pytest.approx([0.125] * 3)
