"""Tables that are not one row for each interval, and workbooks other than xlsx."""

import datetime as dt
import io
import zipfile

import numpy as np
import pytest
import xlwt
from pytest import approx

from tests.scenarios.series.files import (
    AUTUMN,
    DAYS,
    SPRING,
    WINTER,
    comma,
    hourly,
    intervals,
    table,
    wave,
)


def clock(minute):
    return f"{minute // 60:02}:{minute % 60:02}"


@pytest.mark.parametrize(
    "heading",
    [
        lambda n: clock(30 * n),
        lambda n: clock(30 * n + 30),
        lambda n: f"{clock(30 * n)}-{clock(30 * n + 30)}",
        lambda n: f"{(n // 2 - 1) % 12 + 1}:{30 * (n % 2):02} {'AM' if n < 24 else 'PM'}",
        lambda n: str(n + 1),
        lambda n: f"hh_{n}",
    ],
    ids=["starts", "ends", "ranges", "am and pm", "numbers", "labels"],
)
def test_a_day_in_each_row(values, heading):
    kwh = wave(3 * 48).reshape(3, 48)
    lines = [",".join(["Meter", "Date", *map(heading, range(48)), "Total"])]
    lines += [
        f"7,2024-01-{16 + i},{','.join(map(str, day))},{day.sum()}" for i, day in enumerate(kwh)
    ]
    assert values(lines, unit="kWh") == approx(hourly(kwh[1], 2, np.sum))


def test_ends_across_with_the_latest_first(values):
    kw = wave(24)
    lines = [f"date,{','.join(clock(60 * (hour % 24)) for hour in range(24, 0, -1))}"]
    lines.append(f"{WINTER},{','.join(map(str, kw[::-1]))}")
    assert values(lines, unit="kW") == approx(kw)


@pytest.mark.parametrize(("day", "hours"), [(SPRING, 23), (WINTER, 24), (AUTUMN, 25)])
def test_hours_across_on_a_day_of_any_length(values, day, hours):
    prices = 40 * wave(hours)
    lines = ["Date;" + ";".join(f"H{n}" for n in range(1, 26))]
    lines.append(f"{day};" + ";".join(map(comma, prices)) + ";" * (25 - hours))
    assert values(lines, day, unit="EUR/MWh") == approx(prices / 1000)


@pytest.mark.parametrize("day", DAYS)
def test_entities_in_rows_and_times_across(values, refusal, day):
    stamps = [start.isoformat() for start, _ in intervals(day)]
    wh = 1000 * wave(len(stamps))
    lines = [",".join(["name", "unit", *stamps])]
    lines += [f"{name},Wh,{','.join(map(str, k * wh))}" for name, k in (("house", 1), ("pv", 3))]
    assert values(lines, day, where="name=pv") == approx(3 * wh / 1000)
    assert "--where" in refusal(lines, day)


@pytest.mark.parametrize("day", DAYS)
def test_start_and_end_in_four_columns_below_a_table_of_metadata(values, day):
    lines, kwh = table(
        "Start date;Start time;End date;End time;Use",
        lambda s, e, v: f"{s:%d.%m.%Y;%H:%M};{e:%d.%m.%Y;%H:%M};{comma(v)}",
        day,
        minutes=15,
    )
    metadata = ["Meter;Customer;From;To;Unit", "AT001;4711;01.01.2024;31.12.2024;kWh"]
    assert values(metadata + lines, day) == approx(hourly(kwh, 4, np.sum))


def xls(rows):
    book, saved = xlwt.Workbook(), io.BytesIO()
    sheet, stamp = book.add_sheet("Data"), xlwt.easyxf(num_format_str="DD.MM.YYYY hh:mm")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *[stamp] * isinstance(cell, dt.datetime))
    book.save(saved)
    return saved.getvalue()


def ods(rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            typed, text = 'string"', f"<text:p>{value}</text:p>"
        elif isinstance(value, dt.datetime):
            typed, text = f'date" office:date-value="{value.isoformat()}"', ""
        else:
            typed, text = f'float" office:value="{value}"', ""
        return f'<table:table-cell office:value-type="{typed}>{text}</table:table-cell>'

    row = '<table:table-row table:number-rows-repeated="{}">{}</table:table-row>'.format
    body = "".join(row(repeats, "".join(map(cell, cells))) for cells in rows)
    body += row(1_048_000, '<table:table-cell table:number-columns-repeated="1024"/>')
    spaces = (
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return saved.getvalue()


@pytest.mark.parametrize("save", [xls, ods])
@pytest.mark.parametrize("day", [WINTER, AUTUMN])
def test_older_and_open_workbooks(values, save, day):
    rows, kw = table(["Time", "Load (kW)"], lambda s, _, v: [s.replace(tzinfo=None), v], day, 15)
    assert values(save([["Meter export"], *rows]), day) == approx(hourly(kw, 4))
