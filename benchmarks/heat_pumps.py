"""A street of our heat pumps beside a measured one, with nothing fitted but the heat loss.

The file has hourly rows with the columns start_utc, outside_c and heat_pumps_kw, for 22 homes.
"""

import argparse
import csv
import datetime as dt
import sys
from collections import defaultdict
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from benchmarks.suite import verdicts
from household.arrays import Matrix, Vector
from household.controllers import controller_of
from household.devices import HeatPump, air_source_cop
from household.home import Home
from household.tariff import Tariff

_HOMES, _POWER_KW, _TIME_CONSTANT_H = 22, 6.0, 80.0
_SENSITIVITY, _PRICE = 10.0, 0.3
_SUMMER = range(5, 10)


def measured_days(file: Path) -> tuple[Matrix, Matrix]:
    """Temperature and power, by whole day from October to April, and by hour."""
    days = defaultdict(list)
    for row in csv.DictReader(file.read_text().splitlines()):
        start = dt.datetime.fromisoformat(row["start_utc"]).astimezone(ZoneInfo("Europe/Berlin"))
        if start.month not in _SUMMER and row["outside_c"] and row["heat_pumps_kw"]:
            days[start.date()].append((float(row["outside_c"]), float(row["heat_pumps_kw"])))
    whole = np.array([day for day in days.values() if len(day) == 24])
    return whole[..., 0], whole[..., 1]


def street_kw(loss_kw_per_k: float, outside_c: Vector) -> Vector:
    """Alike comfort homes under a flat price."""
    mass, free = _TIME_CONSTANT_H * loss_kw_per_k, np.zeros(24)
    pump = HeatPump(_POWER_KW, loss_kw_per_k, mass, air_source_cop(outside_c), outside_c)
    home = Home("a", 1.0, np.array(_SENSITIVITY), free + _PRICE, free, heat_pump=pump)
    return _HOMES * controller_of(home).schedule(Tariff(free), free)


def r_squared(measured: Vector, predicted: Vector) -> float:
    return float(1 - np.mean((measured - predicted) ** 2) / measured.var())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    outside_c, measured_kw = measured_days(parser.parse_args().file)
    measured_kwh, loss = measured_kw.sum(axis=1), 0.2
    for _ in range(4):  # The energy is nearly proportional to the loss.
        ours_kw = np.array([street_kw(fitted := loss, day) for day in outside_c])
        ours_kwh = ours_kw.sum(axis=1)
        loss *= ours_kwh @ measured_kwh / (ours_kwh @ ours_kwh)
    mean_c = outside_c.mean(axis=1)
    line = np.polyval(np.polyfit(mean_c, measured_kwh, 1), mean_c)
    print(f"{len(mean_c)} days. The fitted loss is {fitted:.3f} kW/K a home.")
    print(f"A straight line in the temperature has an R2 of {r_squared(measured_kwh, line):.3f}.")
    for name, kw in (("measured", measured_kw), ("ours", ours_kw)):
        peaks_kw = np.sort(kw.max(axis=1))
        highest_kw = peaks_kw[-len(peaks_kw) // 10 :].mean()
        print(
            f"Daily peaks, {name}: {peaks_kw.mean():.1f} kW on average, "
            f"{highest_kw:.1f} in the highest tenth."
        )
    fit = r_squared(measured_kwh, ours_kwh)
    return verdicts([("daily energy with an R2 of 0.6", f"{fit:.3f}", fit >= 0.6)])


if __name__ == "__main__":
    sys.exit(main())
