"""Encodings, separators, the text around a table, and each kind of file."""

import gzip
import io
import json
import zipfile

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pytest import approx

from scenarios.errors import InputError
from scenarios.series import size_limits
from tests.scenarios.series.files import (
    AUTUMN,
    WINTER,
    comma,
    intervals,
    plain,
    save_workbook,
    table,
    wave,
)


@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "iso8859_15", "mac_roman"],
)
def test_encodings(values, encoding):
    header = "Zeit;Österreich [€/MWh];Dänemark [€/MWh]"
    lines, raw = table(header, lambda s, e, v: f"{s:%d.%m.%Y %R};{comma(v)};7")
    assert values("\r\n".join(lines).encode(encoding), column="Österreich") == approx(raw / 1000)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ; "])
@pytest.mark.parametrize("number", [str, lambda v: f'"{comma(v)}"'])
@pytest.mark.parametrize("newline", ["\n", "\r"])
def test_separators_and_decimal_marks(values, separator, number, newline):
    lines, kw = table(f"time{separator}kW", lambda s, e, v: f"{s:%F %R}{separator}{number(v)}")
    assert values(newline.join(lines)) == approx(kw)


DRESSINGS = {
    "title": lambda lines: ["Meter export", "", *lines],
    "title with values": lambda lines: ["From,2024-01-17", "2024-01-17,17", "Meter,5", *lines],
    "comments": lambda lines: ["# exported 2024-02-01", *lines[:5], "# checked", *lines[5:]],
    "separator line": lambda lines: ["sep=,", *lines],
    "empty rows": lambda lines: [",", lines[0], "", *lines[1:9], ",", *lines[9:], ""],
    "totals below": lambda lines: [*lines, "Total,31.5", "", "Source: the meter, 2024"],
    "totals above": lambda lines: [lines[0], "Total,31.5", *lines[1:]],
    "header again": lambda lines: [*lines[:9], lines[0], *lines[9:]],
    "empty columns": lambda lines: [f",{line},," for line in lines],
    "lines in quotes": lambda lines: [f'"{line}"' for line in lines],
    "formula cells": lambda lines: ['="' + line.replace(",", '",="') + '"' for line in lines],
}


@pytest.mark.parametrize("dressing", DRESSINGS)
def test_the_text_around_a_table(values, dressing):
    lines, kw = table("time,kW", plain)
    assert values(DRESSINGS[dressing](lines)) == approx(kw)


def test_commas_that_both_separate_and_mark_decimals(refusal):
    lines, _ = table("time,kW", lambda s, e, v: f"{s:%F %R},{comma(v)}")
    assert "more values than the header" in refusal(lines)


def test_a_second_table_is_not_read_under_the_first_header(refusal):
    lines, _ = table("time,kW", plain)
    assert "line 13 starts another table" in refusal([*lines[:12], "time,W", *lines[12:]])


def sheet_rows(day=WINTER):
    starts = [start.replace(tzinfo=None) for start, _ in intervals(day)]
    kw = wave(len(starts))
    return list(zip(starts, kw.tolist(), strict=True)), kw


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (["time", "kW"], lambda at, v: [at, v]),
        (["date", "time", "kW"], lambda at, v: [at.date(), at.time(), v]),
        (["time", "kW"], lambda at, v: [f"{at:%d.%m.%Y %R}", comma(v) if at.hour % 2 else v]),
        (["time;kW"], lambda at, v: [f"{at:%F %R};{v}"]),
    ],
)
def test_workbooks(values, tmp_path, header, row):
    rows, kw = sheet_rows(AUTUMN)
    data = [["Export"], [], header, *(row(*cells) for cells in rows)]
    path = save_workbook(tmp_path / "a.xlsx", About=[["Homes", 1]], Data=data)
    assert values(path, AUTUMN) == approx(kw)


def test_two_sheets_need_a_choice(values, refusal, tmp_path):
    rows, raw = sheet_rows()
    path = save_workbook(tmp_path / "a.xlsx", A=[["time", "kW"], *rows], B=[["time", "W"], *rows])
    assert "--sheet A" in refusal(path)
    assert values(path, sheet="b") == approx(raw / 1000)


JSON_SHAPES = {
    "records": lambda rows: [{"time": t, "kW": v} for t, v in rows],
    "wrapped": lambda rows: {
        "data": {"n": 24, "rows": [{"at": t, "x": {"kW": v}} for t, v in rows]}
    },
    "lists": lambda rows: {"time": [t for t, _ in rows], "v": [v for _, v in rows], "unit": "kW"},
    "pairs": lambda rows: {"unit": "kW", "series": rows},
    "by time": lambda rows: {"unit": "kW", "result": dict(rows)},
    "two lists": lambda rows: {
        "today": [{"time": t, "kW": v} for t, v in rows[:12]],
        "later": [{"time": t, "kW": v} for t, v in rows[12:]],
    },
}


@pytest.mark.parametrize("shape", JSON_SHAPES)
def test_json(values, shape):
    rows, kw = sheet_rows()
    document = JSON_SHAPES[shape]([(at.isoformat(), value) for at, value in rows])
    assert values(json.dumps(document)) == approx(kw)


def test_json_lines(values):
    lines, kw = table(None, lambda s, e, v: json.dumps({"time": s.isoformat(), "kW": v}))
    assert values(lines) == approx(kw)


def test_a_year_of_bare_hours_is_a_typical_year(values):
    document = json.dumps({"outputs": {"ac": wave(8760).tolist(), "ac_monthly": [1] * 12}})
    assert values(document, unit="W") == approx(wave(8760)[16 * 24 :][:24] / 1000)


def zipped(**members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, lambda content: zipped(a=content)])
def test_compressed_files_are_measured_unpacked(values, refusal, monkeypatch, pack):
    lines, kw = table("time,kW", plain)
    content = "\n".join(lines).encode()
    monkeypatch.setattr(size_limits, "MAX_BYTES", 10_000)
    assert values(pack(content)) == approx(kw)
    assert "unpacks to more" in refusal(pack(content + b"\n" * 10_000))
    assert "damaged" in refusal(pack(content)[:-30])


def test_a_workbook_is_measured_unpacked(refusal, tmp_path, monkeypatch):
    path = save_workbook(tmp_path / "a.xlsx", A=[[1.5, 2.5]] * 500)
    monkeypatch.setattr(size_limits, "MAX_BYTES", path.stat().st_size + 1)
    assert "unpacks to more" in refusal(path)


def test_files_past_the_limits_are_refused(refusal, tmp_path):
    path = tmp_path / "huge.csv"
    with path.open("wb") as file:
        file.truncate(size_limits.MAX_BYTES + 1)
    assert "64 MB" in refusal(path)
    assert "1,000,000 rows" in refusal("1\n" * (size_limits.MAX_ROWS + 1))


def test_a_year_of_quarter_hours(values):
    lines, kw = table("time,kW", plain, "2024-01-01", 15, days=366)
    assert values(lines, "2024-12-31", minutes=15) == approx(kw[-96:])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"time,kW\n", "no rows"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not a text file"),
        (b"\xd0\xcf\x11\xe0", ".xls"),
        (b"<!DOCTYPE html><html>Log in</html>", "web page"),
        (b'{"error": "no token"}', "no token"),
        (b'{"data": [1, 2', "breaks at line 1"),
        (b"[" * 100_000, "nested too deeply"),
        (b"<a><b></a>", "XML is broken"),
        (b'<!DOCTYPE a [<!ENTITY x "y">]><a>&x;</a>', "entities"),
        (b"<Ack><Reason><text>No matching data</text></Reason></Ack>", "No matching data"),
        (zipped(**{"[Content_Types].xml": "x"}), "workbook cannot be read"),
        (zipped(a="1", b="2"), "Unpack"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_a_series_is_named(refusal, content, cause):
    assert cause in refusal(content)


@settings(
    derandomize=True,
    max_examples=150,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)
@given(st.integers(0, 600), st.integers(0, 30), st.text('0123456789-:.,;" \n\tTe/+', max_size=6))
def test_a_damaged_file_gives_a_whole_day_or_a_message(reading, start, length, patch):
    text = "\n".join(table("time,kWh", plain)[0])
    try:
        found = reading(text[:start] + patch + text[start + length :])
    except InputError as error:
        assert str(error).startswith("series-")
    else:
        assert found.values.shape == (24,) and np.isfinite(found.values).all()
