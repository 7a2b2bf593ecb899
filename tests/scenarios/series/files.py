"""Small files in the shapes that people download, around values whose answers are known."""

import datetime as dt
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl

WINTER, SUMMER = "2024-01-17", "2024-07-17"
SPRING, AUTUMN = "2024-03-31", "2024-10-27"
DAYS = [WINTER, SUMMER, SPRING, AUTUMN]
BERLIN = "Europe/Berlin"


def intervals(day=WINTER, minutes=60, zone=BERLIN, days=1):
    """The local start and end of each interval."""
    tz = ZoneInfo(zone)
    midnight = dt.datetime.fromisoformat(day).replace(tzinfo=tz)
    time, last = (t.astimezone(dt.UTC) for t in (midnight, midnight + dt.timedelta(days=days)))
    step, found = dt.timedelta(minutes=minutes), []
    while time < last:
        found.append((time.astimezone(tz), (time + step).astimezone(tz)))
        time += step
    return found


def wave(count):
    """Values from 0.25 to 2.5 that rise and fall and never repeat an hour later."""
    return np.array([0.25 + (i * 7 % 19) / 8 for i in range(count)])


def hourly(values, per_hour, how=np.mean):
    return how(np.reshape(values, (-1, per_hour)), axis=1)


def table(header, row, day=WINTER, minutes=60, zone=BERLIN, days=1):
    """The lines of a file, from `row(start, end, value)`, and the values in them."""
    times = intervals(day, minutes, zone, days)
    values = wave(len(times))
    lines = [row(start, end, float(v)) for (start, end), v in zip(times, values, strict=True)]
    return ([header] if header else []) + lines, values


def plain(start, _end, value):
    return f"{start:%Y-%m-%d %H:%M},{value}"


def comma(value):
    return str(value).replace(".", ",")


def utc(moment):
    return moment.astimezone(dt.UTC)


def save_workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def as_options(flags):
    """`["--time-column", "a"]` as the fields of a reference."""
    return {
        f[2:].replace("-", "_"): value for f, value in zip(flags[::2], flags[1::2], strict=True)
    }
