"""The two ways in: `read_series` for scenarios, and `stackelgrid inspect`."""

import datetime as dt
import inspect
import json
import subprocess
import sys

import pytest
from pytest import approx

from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import FileReference, cache, read_series
from stackelgrid import cli
from stackelgrid.commands.inspect import command
from tests.scenarios.series.files import BERLIN, WINTER, hourly, plain, table

HORIZON = Horizon(dt.date.fromisoformat(WINTER), BERLIN)


@pytest.fixture
def homes(tmp_path):
    lines, kw = table("time,a kW,b kW", lambda s, e, v: f"{plain(s, e, v)},{2 * v}", minutes=15)
    path = tmp_path / "homes.csv"
    path.write_text("\n".join(lines))
    return path, kw


@pytest.fixture
def run(homes, monkeypatch, capsys):
    def invoke(*options):
        day = ["--date", WINTER, "--timezone", BERLIN]
        monkeypatch.setattr(sys, "argv", ["stackelgrid", "inspect", str(homes[0]), *day, *options])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, *capsys.readouterr()

    return invoke


def test_a_file_is_read_once_until_it_changes(homes, monkeypatch):
    path, kw = homes
    reads, read_table = [], cache.read_table
    monkeypatch.setattr(cache, "read_table", lambda *given: reads.append(1) or read_table(*given))

    def series(column):
        return read_series(
            FileReference(file=path.name, column=column), path.parent, HORIZON, "power"
        )

    series("a")[:] = 0
    assert series("a") == approx(hourly(kw, 4))
    assert series("b") == approx(2 * hourly(kw, 4))
    assert len(reads) == 1
    path.write_text(path.read_text().replace("a kW", "a W"))
    assert series("a") == approx(hourly(kw, 4) / 1000)


def test_scenarios_hear_options_in_toml_spelling(homes):
    with pytest.raises(InputError, match=r'homes\.csv: several columns .* column = "a kW"'):
        read_series(FileReference(file="homes.csv"), homes[0].parent, HORIZON, "power")


def test_a_windows_path_works_and_a_missing_file_is_named(homes):
    path, kw = homes
    reference = FileReference(file=f"{path.parent.name}\\homes.csv", column="a", scale=2)
    assert read_series(reference, path.parents[1], HORIZON, "power") == approx(2 * hourly(kw, 4))
    with pytest.raises(InputError, match="no such file"):
        read_series(reference, path.parent, HORIZON, "power")


def test_a_warning_is_logged_once_for_all_homes(homes, caplog):
    reference = FileReference(file="homes.csv", column="a", unit="MW")
    for _ in range(3):
        read_series(reference, homes[0].parent, HORIZON, "power")
    assert caplog.text.count("the file says kW") == 1


def test_importing_the_package_loads_no_reader():
    heavy = {"openpyxl", "defusedxml", "charset_normalizer", "scenarios.series.reading"}
    code = f"import sys, scenarios.series; sys.exit(bool({heavy} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_every_option_of_a_reference_is_an_option_of_inspect():
    flags = set(inspect.signature(command).parameters)
    assert flags - {"as_json", "slot_minutes", "quantity"} == set(FileReference.model_fields)


def test_inspect_prints_json(run, homes):
    status, out, _ = run("--column", "a", "--column", "b", "--slot-minutes", "30", "--json")
    assert status == 0
    assert json.loads(out) == {"values": approx(3 * hourly(homes[1], 2))}


def test_inspect_shows_what_it_understood(run):
    _, out, _ = run("--column", "b")
    for fact in ('"b kW"', "Europe/Berlin (the file states none)", "15 minutes", "23:00 CET"):
        assert fact in out


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ([], "--column 'a kW'"),
        (["--date", "17.01.2024"], "--date"),
        (["--date", "0001-01-01"], "--date"),
        (["--timezone", "Berlin"], "--timezone"),
        (["--slot-minutes", "0"], "--slot-minutes"),
        (["--where", "DK1"], "COLUMN=TEXT"),
        (["--date-order", "dym"], "--date-order"),
        (["--encoding", "rot13"], "--encoding"),
        (["--column", "a", "--unit", "hp"], "--unit"),
        (["--column", "a", "--file-timezone", "Mars"], "--file-timezone"),
    ],
)
def test_bad_input_exits_2_and_names_the_flag(run, options, remedy):
    status, out, err = run(*options)
    assert (status, out) == (2, "")
    assert remedy in err


@pytest.mark.parametrize(
    ("unit", "currency", "options", "warned"),
    [
        ("DKK/kWh", "EUR", {}, True),
        ("€/kWh", "GBP", {}, True),
        ("USD/kWh", "AUD", {}, True),
        ("øre/kWh", "EUR", {}, True),
        ("DKK/kWh", "EUR", {"scale": 0.134}, False),
        ("€/kWh", "eur", {}, False),
        ("$/kWh", "AUD", {}, False),
        ("øre/kWh", "NOK", {}, False),
        ("ct/kWh", "CHF", {}, False),
        ("DKK/kWh", None, {}, False),
    ],
)
def test_prices_in_another_currency_get_a_warning(
    tmp_path, caplog, unit, currency, options, warned
):
    path = tmp_path / f"{tmp_path.name}.csv"
    path.write_text("\n".join(table(f"time,price ({unit})", plain)[0]), encoding="utf-8")
    read_series(
        FileReference(file=path.name, **options), tmp_path, HORIZON, "price", currency=currency
    )
    assert ("the scenario's currency is" in caplog.text) == warned
