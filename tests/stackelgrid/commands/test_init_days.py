"""`stackelgrid init` for many days."""

import datetime as dt

import numpy as np
import pytest

from scenarios.loading import load_scenario
from scenarios.samples.generate import write_community
from tests.command import stackelgrid

QUARTERS = [dt.datetime(2024, 1, 15) + dt.timedelta(minutes=15 * i) for i in range(3 * 96 + 5)]
IDS = ("541448800000000017", "541448800000000024", "541448800000000031")


def kwh(meter, at):
    return round(0.1 * (meter + 1) + at.hour % 3 / 100 - 0.5 * (meter == 1 and at.hour == 12), 2)


def wide(cell=kwh):
    rows = (f"{at:%Y-%m-%d %H:%M},{cell(0, at)},{cell(1, at)},{cell(2, at)}\n" for at in QUARTERS)
    return "Time," + ",".join(f"{name} (kWh)" for name in IDS) + "\n" + "".join(rows)


def long():
    rows = (
        f"{name};{at:%d.%m.%Y %H:%M};{kwh(meter, at)};ok\n".replace("0.", "0,")
        for meter, name in enumerate(IDS)
        for at in QUARTERS
    )
    return "EAN;Zeit;Verbrauch;Status\n" + "".join(rows)


def test_a_range_has_each_day_s_measured_profile_and_trips_that_vary(tmp_path, capsys):
    flags = ("--from", "2024-10-25", "--to", "2024-10-29", "--homes", 3)
    assert stackelgrid(capsys, "init", tmp_path / "days", *flags).status == 0
    days = [load_scenario(tmp_path / "days", date=f"2024-10-{day}") for day in range(25, 30)]
    alone = write_community(tmp_path / "one", homes=3, date=dt.date(2024, 10, 27), capacity=False)
    for ours, theirs in zip(days[2].homes, alone.homes, strict=True):
        assert ours.load.profile_kw == pytest.approx(theirs.load.profile_kw)
        assert ours.retail_price == pytest.approx(theirs.retail_price)
    assert len({day.homes[0].ev.energy_kwh for day in days}) > 2
    assert not any(day.warnings for day in days)


@pytest.mark.parametrize(("text", "flags"), [(wide, ()), (long, ("--meter-option", "unit=kWh"))])
def test_each_meter_becomes_a_home_whose_devices_are_marked(tmp_path, capsys, text, flags):
    (tmp_path / "meters.csv").write_text(text())
    done = stackelgrid(capsys, "init", tmp_path / "s", "--meters", tmp_path / "meters.csv", *flags)
    assert "3 homes from 2024-01-15 to 2024-01-17" in done.out, done.err
    scenario = load_scenario(tmp_path / "s", date="2024-01-17")
    assert tuple(home.name for home in scenario.homes) == IDS
    for meter, (home, file) in enumerate(zip(scenario.homes, scenario.home_files, strict=True)):
        net_kw = home.load.profile_kw - (home.pv.profile_kw if home.pv else 0)
        assert net_kw == pytest.approx([4 * kwh(meter, at) for at in QUARTERS[:96:4]])
        tables = [line for line in file.read_text().splitlines() if line.startswith("[")]
        assert all("assumed" in table for table in tables[1:])


def test_a_history_is_no_part_of_a_run_s_containers(tmp_path, capsys):
    stackelgrid(
        capsys, "init", tmp_path, "--from", "2024-01-15", "--to", "2024-01-15", "--homes", 1
    )
    with (tmp_path / "dso.toml").open("a") as stream:
        stream.write('[history]\ntariff = 0.07\nofftake_kw = { file = "not-yet.csv" }\n')
    assert stackelgrid(capsys, "compose", tmp_path).status == 0
    mounted = (tmp_path / "docker-compose.yml").read_text()
    assert ("assumed-trips.csv" in mounted, "not-yet.csv" in mounted) == (True, False)


def test_gaps_are_filled_and_a_dead_meter_is_left_out_by_name(tmp_path, capsys, caplog):
    def cell(meter, at):
        dead = meter == 2 and at.hour > 3
        return "" if dead or (meter, at.day, at.hour) == (0, 16, 19) else kwh(meter, at)

    (tmp_path / "meters.csv").write_text(wide(cell))
    assert (
        stackelgrid(capsys, "init", tmp_path / "s", "--meters", tmp_path / "meters.csv").status == 0
    )
    left_out, filled = caplog.messages
    assert (IDS[2] in left_out, IDS[0] in filled) == (True, True)
    first, _ = load_scenario(tmp_path / "s", date="2024-01-16").homes
    assert first.load.profile_kw == pytest.approx(0.4 + 0.04 * (np.arange(24) % 3))


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--from", "2024-01-15"), "Give both"),
        (("--from", "2024-01-15", "--to", "2024-01-16", "--date", "2024-01-15"), "--date does not"),
        (("--meter-export", "Injectie"), "Name it with --meters"),
        (("--meters", "meters.csv", "--from", "2023-01-01", "--to", "2023-01-02"), "Its rows run"),
        (("--meters", "meters.csv", "--meter-option", "unti=W"), "Did you mean unit?"),
        (("--meters", "meters.csv", "--meter-id", "Customer"), "no column matches"),
        (("--meters", "meters.csv", "--prices", "prices.csv"), "does not cover 2024-01-17"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, capsys, monkeypatch, flags, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "meters.csv").write_text(wide())
    prices = "".join(f"{at},80\n" for at in QUARTERS[:96])
    (tmp_path / "prices.csv").write_text("Time,EUR/MWh\n" + prices)
    done = stackelgrid(capsys, "init", "street", *flags)
    assert (done.status, words in done.err) == (2, True), done.err
    assert not (tmp_path / "street").exists()
