"""Make `scenarios/samples/data/citylearn_2022.npz` from the CityLearn wheel.

pip download --no-deps CityLearn==2.1.2
python scripts/extract_citylearn.py CityLearn-2.1.2-py3-none-any.whl
"""

import argparse
import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

BUILDINGS = (1, 2, 3, 4, 5, 8, 9, 10, 11, 13)
DATASET = "citylearn/data/citylearn_challenge_2022_phase_all"
TARGET = Path(__file__).resolve().parents[1] / "scenarios" / "samples" / "data"
AUGUST_TO_DECEMBER_HOURS = 153 * 24


def calendar_year(wheel: zipfile.ZipFile, file: str, column: str) -> NDArray[np.float64]:
    """One column as 365 days of 24 hours, from 1 January.

    The file runs from August to July. Its first row is the last hour of 31 July, which the end
    of the file lacks, so turning the year round completes every day.
    """
    rows = csv.DictReader(io.StringIO(wheel.read(f"{DATASET}/{file}").decode()))
    values = np.array([float(row[column]) for row in rows])
    return np.roll(values, -1 - AUGUST_TO_DECEMBER_HOURS).reshape(365, 24)


def whole(values: object) -> NDArray[np.uint16]:
    rounded = np.rint(np.asarray(values, dtype=float))
    if rounded.min() < 0 or rounded.max() > np.iinfo(np.uint16).max:
        raise SystemExit("A value does not fit in 16 bits. Is this CityLearn 2.1.2?")
    return rounded.astype(np.uint16)


def extract(wheel: zipfile.ZipFile) -> None:
    schema = json.loads(wheel.read(f"{DATASET}/schema.json"))["buildings"]
    load_w, pv_w, batteries = [], [], []
    for number in BUILDINGS:
        file, building = f"Building_{number}.csv", schema[f"Building_{number}"]
        hours, months = (calendar_year(wheel, file, column) for column in ("Hour", "Month"))
        if (hours != np.arange(1, 25)).any() or (np.diff(months.ravel()) < 0).any():
            raise SystemExit(f"{file} is not in the expected order. Is this CityLearn 2.1.2?")
        load_w.append(1000 * calendar_year(wheel, file, "Equipment Electric Power [kWh]"))
        installed_kw = building["pv"]["attributes"]["nominal_power"]
        pv_w.append(installed_kw * calendar_year(wheel, file, "Solar Generation [W/kW]"))
        batteries.append(building["electrical_storage"]["attributes"])
    price = calendar_year(wheel, "pricing.csv", "Electricity Pricing [$/kWh]")
    np.savez_compressed(
        TARGET / "citylearn_2022.npz",
        building=whole(BUILDINGS),
        load_w=whole(load_w),
        pv_w=whole(pv_w),
        price_per_mwh=whole(1000 * price),
        battery_wh=whole([1000 * battery["capacity"] for battery in batteries]),
        battery_w=whole([1000 * battery["nominal_power"] for battery in batteries]),
    )
    (TARGET / "LICENSE").write_bytes(wheel.read("CityLearn-2.1.2.dist-info/LICENSE"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Extract the bundled year from CityLearn.")
    parser.add_argument("wheel", type=Path)
    with zipfile.ZipFile(parser.parse_args().wheel) as archive:
        extract(archive)
