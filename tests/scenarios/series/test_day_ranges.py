"""A range of days read in one pass is the same as each of its days read alone."""

import datetime as dt

import numpy as np
import pytest

from scenarios.errors import InputError
from scenarios.horizon import Horizon, days_from
from scenarios.series import FileReference, read_series

DAYS = days_from(Horizon(dt.date(2024, 10, 20), "Europe/Berlin"), 12)
QUARTERS = days_from(Horizon(dt.date(2024, 10, 18), "Europe/Berlin", 15), 16).local_starts
KWH = np.random.default_rng(0).uniform(0, 0.9, len(QUARTERS)).round(3)
CHANGE = dt.datetime(2024, 10, 25, tzinfo=DAYS.zone)


def table(heading, values, stamp=lambda at: f"{at:%Y-%m-%d %H:%M}", keep=lambda at: True):
    rows = (f"{stamp(at)},{v}\n" for at, v in zip(QUARTERS, values, strict=True) if keep(at))
    return f"Time,{heading}\n" + "".join(rows)


FILES = {
    "local": (table("kWh", KWH), {}),
    "zoned": (table("kW", KWH, dt.datetime.isoformat), {}),
    "ends": (table("kWh", KWH, dt.datetime.isoformat), {"stamps": "end"}),
    "running": (table("Meter reading (kWh)", (9000 + KWH.cumsum()).round(3)), {}),
    "finer later": (table("kW", KWH, keep=lambda at: at >= CHANGE or not at.minute), {}),
    "filled": (table("kW", KWH, keep=lambda at: at.hour != 5), {"gaps": "interpolate"}),
    "one day for all": (table("kW", KWH), {"date": dt.date(2024, 10, 22)}),
    "no dates": ("Time,kW\n" + "".join(f"{h:02}:00,{KWH[h]}\n" for h in range(24)), {}),
}


@pytest.mark.parametrize("name", FILES)
def test_one_pass_gives_each_day_s_own_values(tmp_path, name):
    text, options = FILES[name]
    (tmp_path / "a.csv").write_text(text)
    reference = FileReference(file="a.csv", **options)
    alone = [read_series(reference, tmp_path, day, "power") for day in DAYS.days]
    assert read_series(reference, tmp_path, DAYS, "power").tolist() == np.hstack(alone).tolist()


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (table("EUR/kWh", KWH, keep=lambda at: (at.day, at.hour) != (23, 5)), {}, "on 2024-10-23"),
        (table("EUR/kWh", KWH, keep=lambda at: at.day != 23), {"gaps": "zero"}, "cover 2024-10-23"),
        (table("EUR/kWh", [25 if at.day == 23 else 0.1 for at in QUARTERS]), {}, "too high"),
        (
            table("EUR/kWh", [0.1 if at >= CHANGE or not at.minute else "" for at in QUARTERS]),
            {},
            "has a gap",
        ),
    ],
    ids=["gap", "missing day", "wrong unit", "blanks"],
)
def test_a_fault_on_one_day_is_still_found(tmp_path, text, options, words):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        read_series(FileReference(file="a.csv", **options), tmp_path, DAYS, "price")
