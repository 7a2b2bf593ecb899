"""Files that are small on disk and vast in memory are refused before they are built."""

import io
import zipfile

import pytest
from openpyxl.xml.constants import SHEET_MAIN_NS

from scenarios.series import size_limits
from tests.scenarios.series.files import plain, save_workbook, table
from tests.scenarios.series.formats.test_layouts import ods


def with_sheets(path, body):
    """The workbook, with these rows in every sheet."""
    saved = io.BytesIO()
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            sheet = f'<worksheet xmlns="{SHEET_MAIN_NS}"><sheetData>{body}</sheetData></worksheet>'
            new.writestr(name, sheet if "worksheets/" in name else old.read(name))
    return saved.getvalue()


@pytest.mark.parametrize("value", ["1", "[]"])
def test_a_json_list_of_millions(refusal, value):
    assert "limit of 3,000,000 JSON values" in refusal(f"[{f'{value},' * 4_000_000}1]")


def test_json_records_are_counted_before_they_are_parsed(refusal):
    assert "limit of 1,000,000 JSON objects" in refusal("[" + '{"a":1},' * 1_000_001)


def test_one_row_of_a_million_cells(refusal, tmp_path):
    book = save_workbook(tmp_path / "wide.xlsx", Data=[[1]])
    assert "16,384 cells in a row" in refusal(with_sheets(book, f"<row>{'<c/>' * 10**6}</row>"))


def test_sheets_count_together(refusal, tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "MAX_PARSED", 5000)
    book = save_workbook(tmp_path / "many.xlsx", **{f"s{n}": [[1]] for n in range(6)})
    assert "limit of 5,000 cells" in refusal(with_sheets(book, f"<row>{'<c/>' * 100}</row>" * 10))


def test_an_open_document_row_that_says_it_repeats(refusal):
    assert "limit" in refusal(ods([[1.0] * 50], repeats=10**9))


def test_a_damaged_lzma_zip(values, refusal):
    lines, kw = table("time,kW", plain)
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w", zipfile.ZIP_LZMA) as archive:
        archive.writestr("a.csv", "\n".join(lines))
    whole = saved.getvalue()
    assert values(whole).tolist() == kw.tolist()
    for start in (39, 44, 80):
        assert "damaged" in refusal(whole[:start] + b"\xff" * 4 + whole[start + 4 :])
