"""What is a home in a file of meters, and what is only one of its registers."""

import numpy as np
import pytest
from pytest import approx

from scenarios.errors import InputError
from tests.command import stackelgrid
from tests.scenarios.series.files import intervals, wave

STAMPS = [f"{start:%Y-%m-%d %H:%M}" for start, _ in intervals(days=2)]
SHAPE = wave(len(STAMPS))


def wide(**sizes):
    """A column's values are `SHAPE` times its size. A text stands in every row."""
    rows = (
        [at, *(size if isinstance(size, str) else str(size * kwh) for size in sizes.values())]
        for at, kwh in zip(STAMPS, SHAPE, strict=True)
    )
    return [",".join(row) for row in [["Time", *sizes], *rows]]


def long(header, sizes):
    rows = (
        f"{labels},{at},{size * kwh}"
        for labels, size in sizes.items()
        for at, kwh in zip(STAMPS, SHAPE, strict=True)
    )
    return [f"{header},Time,kWh", *rows]


def sizes_of(found):
    sizes = {name: [kw[0] / SHAPE[0] for kw in flows] for name, flows in found.homes.items()}
    for name, flows in found.homes.items():
        assert np.array(flows) == approx(np.outer(sizes[name], SHAPE))
    return {name: tuple(np.round(pair, 9)) for name, pair in sizes.items()}


@pytest.mark.parametrize(
    ("columns", "homes"),
    [
        ({"A (kWh)": 1, "B (kWh)": 3, "Summe (kWh)": 4}, {"A": (1, 0), "B": (3, 0)}),
        ({"A": 1, "B": 3, "Temperature": 9, "Price": 2, "PV": 5}, {"A": (1, 0), "B": (3, 0)}),
        ({"Meter": "4711", "Usage": 2, "Quality flag": "1"}, {"4711": (2, 0)}),
        ({"EAN": "x", "Import T1 kWh": 1, "Import T2 kWh": 2, "Export kWh": 4}, {"x": (3, 4)}),
        ({"Serial": "x", "1.8.0": 3, "1.8.1": 1, "1.8.2": 2, "2.8.0": -4}, {"x": (3, 4)}),
        ({"No. 1": 1, "No. 1 PV": 2, "No. 2": 5}, {"No. 1": (1, 2), "No. 2": (5, 0)}),
        ({"B1": 1, "E1": 3}, {"B1": (1, 0), "E1": (3, 0)}),
        ({"High St 4": 1, "All Saints Rd 4": 2, "Water Lane 4": 5}, None),
    ],
)
def test_columns(metered, columns, homes):
    homes = homes or {name: (size, 0) for name, size in columns.items()}
    assert sizes_of(metered(wide(**columns))) == homes


@pytest.mark.parametrize(
    ("header", "sizes", "homes"),
    [
        ("Meter,Direction", {"m,Import": 1, "m,Export": 2}, {"m": (1, 2)}),
        ("Customer,Category", {"7,GC": 1, "7,CL": 2, "7,GG": 4}, {"7": (3, 4)}),
        ("Zähler,Art", {"z,Bezug": 1, "z,Einspeisung": 2, "z,Erzeugung": 4}, {"z": (1, 2)}),
        ("NMI,Suffix", {"a,E1": 1, "a,B1": 2, "b,E1": 3, "c,B1": 5}, {"a": (1, 2), "b": (3, 0)}),
        ("Who,Feeder ID", {"a,1": 1, "b,1": 2, "c,2": 4}, {"a": (1, 0), "b": (2, 0), "c": (4, 0)}),
        ("Id,Type", {"1,PV": 1, "10,Flat": 3}, {"1": (1, 0), "10": (3, 0)}),
        ("EAN_ID", {"1.0": 1, "2.0": 3}, {"1.0": (1, 0), "2.0": (3, 0)}),
        ("Name", {"a": 1, "b": 3, "Total": 4}, {"a": (1, 0), "b": (3, 0)}),
    ],
)
def test_rows(metered, header, sizes, homes):
    assert sizes_of(metered(long(header, sizes))) == homes


def test_rows_that_are_repeated_count_once(metered):
    header, *rows = long("Who", {"a": 1, "b": 3})
    assert sizes_of(metered([header, *rows, header, *rows[5:]])) == {"a": (1, 0), "b": (3, 0)}
    with pytest.raises(InputError, match="line 4 and line 98 give different values"):
        metered([header, *rows, rows[2] + "1"])


def test_homes_that_nothing_tells_apart(metered):
    with pytest.raises(InputError, match="no column tells the homes apart"):
        metered([line.partition(",")[2] for line in long("Who", {"a": 1, "b": 3})])


def test_choosing_one_home_does_not_give_it_the_panels_of_another(metered):
    lines = wide(**{"No. 1": 1, "No. 2": 5, "No. 2 PV": 2})
    assert sizes_of(metered(lines, column="No. 1")) == {"No. 1": (1, 0)}


def test_registers_of_unknown_names_are_asked_about(metered):
    lines = long("Meter,Kind", {"m,north": 1, "m,south": 2, "m,roof": 5})
    with pytest.raises(InputError, match=r"--meter-option where=Kind=north.* --meter-id Kind"):
        metered(lines)
    told = metered(lines, exports=["Kind=roof"], where=["Kind=north", "Kind=south"])
    assert sizes_of(told) == {"m": (3, 5)}
    assert sizes_of(metered(lines, add_up=True)) == {"m": (8, 0)}
    assert list(metered(lines, "Kind").homes) == ["north", "roof", "south"]


def test_generation_alone_is_no_load_unless_the_user_says_so(metered):
    lines = wide(Id="m", Generation=2)
    with pytest.raises(InputError, match="--meter-export none"):
        metered(lines)
    assert sizes_of(metered(lines, exports=["none"])) == {"m": (2, 0)}
    assert sizes_of(metered(wide(Id="m", A=1, B=2), exports=["B"])) == {"m": (1, 2)}


def test_a_total_by_another_name_is_warned_of(metered, caplog):
    metered(wide(A=1, B=3, Street=4))
    assert '"Street" equals the sum of all other meters' in caplog.text


def test_a_draw_depends_on_the_seed_and_not_on_the_order_of_the_file(metered):
    sizes = {f"m{number}": 1 + number / 8 for number in range(12)}
    drawn = sizes_of(metered(long("Id", sizes), count=4))
    assert [pair[0] for pair in drawn.values()] == [sizes[name] for name in drawn]
    assert len(drawn) == 4
    assert sizes_of(metered(long("Id", dict(reversed(sizes.items()))), count=4)) == drawn
    assert sizes_of(metered(long("Id", sizes), count=4, seed=1)) != drawn
    faulty = next(iter(drawn))
    others = metered(long("Id", sizes | {faulty: 1000}), count=4).homes
    assert (len(others), set(drawn) - set(others)) == (4, {faulty})


def test_no_more_meters_are_drawn_than_a_scenario_holds(metered, monkeypatch, caplog):
    monkeypatch.setattr("scenarios.samples.metered.MAX_HOME_DAYS", 4)
    assert len(metered(wide(A=1, B=3, C=5)).homes) == 2
    assert "2 of its meters are drawn" in caplog.text


def test_an_option_that_cannot_repeat_is_not_overwritten(tmp_path, capsys):
    flags = ("--meters", "m.csv", "--meter-option", "unit=W", "--meter-option", "unit=kW")
    assert "gives unit two values" in stackelgrid(capsys, "init", tmp_path, *flags).err
