"""`init` on an operator's exports at their real size, and files past the limits: large_files.py

It writes up to 1.7 GB to a temporary folder. Times are processor times, as ratios of this run.
"""

import csv
import datetime as dt
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.suite import machine, verdicts
from scenarios.horizon import Horizon, days_from
from scenarios.network import tables
from scenarios.series.size_limits import METERS
from scripts.versions import CHECKOUT
from stackelgrid.study.compare import markdown_table

_FEW, _MANY = 300, 1000
_MISSING_SHARE = 0.001
_IN_PROPORTION = 1.25


class _Cost(NamedTuple):
    status: int
    processor_s: float
    peak_gb: float


def write_export(path: Path, meters: int, days: int = 365) -> None:
    """A row for each reading, on the local clock, with a few rows missing from every meter."""
    year = days_from(Horizon(dt.date(2023, 1, 1), "Europe/Berlin", 15), days)
    stamps = np.array([f"{at:%Y-%m-%d %H:%M}," for at in year.local_starts], dtype=object)
    kwh = np.array([f"{wh / 1000:.3f}\n" for wh in range(3000)], dtype=object)
    draw = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("Meter,Start,kWh\n")
        for meter in range(meters):
            rows = stamps + kwh[draw.gamma(2, 60, len(stamps)).astype(int).clip(max=2999)]
            name = f"DE{meter:08},"
            file.write(name + name.join(rows[draw.random(len(rows)) > _MISSING_SHARE]))


def _csv_pass_s(path: Path) -> float:
    start = time.process_time()
    with path.open(newline="") as file:
        for _ in csv.reader(file):
            pass
    return time.process_time() - start


def _init(folder: Path, *flags: object) -> _Cost:
    command = [sys.executable, "-m", "stackelgrid", "init", str(folder / "out"), *map(str, flags)]
    quiet = subprocess.DEVNULL
    with subprocess.Popen(command, env=CHECKOUT.environment, stdout=quiet, stderr=quiet) as process:
        _, status, usage = os.wait4(process.pid, 0)
    shutil.rmtree(folder / "out", ignore_errors=True)
    processor_s = usage.ru_utime + usage.ru_stime
    return _Cost(os.waitstatus_to_exitcode(status), processor_s, usage.ru_maxrss * 1024 / 1e9)


def _too_many_bytes(path: Path) -> None:
    write_export(path, 3)
    os.truncate(path, METERS.bytes + 1)


def _too_many_rows(path: Path) -> None:
    write_export(path, 3)
    with path.open("a") as file:
        for _ in range(100):
            file.write("A,2023-01-01 00:00,1\n" * (METERS.rows // 100))


def _network(count: int, columns: list[object], rows: int) -> Callable[[Path], object]:
    frame = {"columns": columns, "index": [0] * rows, "data": [[0] * len(columns)] * rows}
    table = {"_class": "DataFrame", "_object": json.dumps(frame, separators=",:")}
    names = ["bus", *(f"own {number}" for number in range(count))]
    return lambda path: path.write_text(json.dumps(dict.fromkeys(names, table)))


_REFUSED = {
    "A meter file past the bytes": ("--meters", _too_many_bytes),
    "A meter file past the rows": ("--meters", _too_many_rows),
    "A network of 92 long tables": ("--network", _network(92, [], tables.MAX_ROWS // 3)),
    "A network with a list as a column's name": ("--network", _network(0, [[0] * 10**5], 50_000)),
}


def main() -> int:
    sizes, refusals = {}, {}
    with tempfile.TemporaryDirectory() as name:
        folder, file = Path(name), Path(name) / "input"
        for meters in (_FEW, _MANY):
            write_export(file, meters)
            sizes[meters] = file.stat().st_size, _csv_pass_s(file), _init(folder, "--meters", file)
        for case, (flag, write) in _REFUSED.items():
            write(file)
            refusals[case] = _init(folder, flag, file)

    print(machine())
    header = ["Meters", "MB", "csv (s)", "init (s)", "Ratio", "GB"]
    rows = [
        [
            f"{n:,}",
            f"{size / 1e6:,.0f}",
            f"{csv_s:.1f}",
            f"{s:.1f}",
            f"{s / csv_s:.1f}",
            f"{gb:.2f}",
        ]
        for n, (size, csv_s, (_, s, gb)) in sizes.items()
    ]
    print(markdown_table(header, rows))
    rows = [
        [case, str(status), f"{s:.1f}", f"{gb:.2f}"] for case, (status, s, gb) in refusals.items()
    ]
    print(markdown_table(["Input", "Status", "Time (s)", "GB"], rows))

    (_, csv_s, few), (_, _, many) = sizes.values()
    ratio, growth = few.processor_s / csv_s, many.processor_s / _MANY / (few.processor_s / _FEW)
    slowest, largest = (max(cost[i] for cost in refusals.values()) for i in (1, 2))
    refused = all(cost.status == 2 for cost in refusals.values())
    return verdicts(
        [
            (
                f"{_FEW} meters take at most 8 csv passes",
                f"{ratio:.1f}",
                not few.status and ratio <= 8,
            ),
            ("and at most 4 GB", f"{few.peak_gb:.2f} GB", few.peak_gb <= 4),
            (
                f"{_MANY:,} meters take time in proportion",
                f"{growth:.2f} times as long a meter",
                not many.status and growth <= _IN_PROPORTION,
            ),
            (
                "a refusal takes at most 10 s and 2 GB",
                f"{slowest:.1f} s, {largest:.2f} GB",
                refused and slowest <= 10 and largest <= 2,
            ),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())
