"""Whole files in the layouts of real publishers, with values of our own."""

import json

import numpy as np
import pytest
from pytest import approx

from tests.scenarios.series.files import (
    AUTUMN,
    DAYS,
    SPRING,
    SUMMER,
    WINTER,
    comma,
    hourly,
    intervals,
    save_workbook,
    table,
    utc,
    wave,
)


def market_document(*series):
    return f'<?xml version="1.0"?><Document xmlns="urn:example">{"".join(series)}</Document>'


def time_series(prices, *, minutes=60, sequence=1, curve="A03", first_hour=0):
    starts = intervals(WINTER, minutes)[first_hour * 60 // minutes :][: len(prices)]
    points = "".join(
        f"<Point><position>{i}</position><price.amount>{price}</price.amount></Point>"
        for i, price in enumerate(prices, start=1)
        if price is not None
    )
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return f"""<TimeSeries><currency_Unit.name>EUR</currency_Unit.name>
        <price_Measure_Unit.name>MWH</price_Measure_Unit.name><{tag}>{sequence}</{tag}>
        <curveType>{curve}</curveType><Period><timeInterval>
        <start>{utc(starts[0][0]):%FT%RZ}</start><end>{utc(starts[-1][1]):%FT%RZ}</end>
        </timeInterval><resolution>PT{minutes}M</resolution>{points}</Period></TimeSeries>"""


def test_entsoe_xml_takes_the_coupled_auction_and_repeats_omitted_points(values):
    prices = [50, None, 70, *range(20), None]
    document = market_document(time_series(wave(96), minutes=15, sequence=2), time_series(prices))
    assert 1000 * values(document) == approx([50, 50, 70, *range(20), 19])
    assert 1000 * values(document, where="sequence=2") == approx(hourly(wave(96), 4))


def test_entsoe_xml_with_fixed_blocks_has_a_gap_where_a_point_is_omitted(refusal):
    document = market_document(time_series([50, None, *range(22)], curve="A01"))
    assert "gap from 01:00" in refusal(document)


def test_entsoe_xml_may_change_its_resolution(values):
    later = time_series(wave(48), minutes=15, first_hour=12)
    document = market_document(time_series(wave(12)), later)
    assert 1000 * values(document) == approx([*wave(12), *hourly(wave(48), 4)])


def test_entsoe_old_download_repeats_its_autumn_range(values):
    def row(start, _end, value):
        end = f"{start:%d.%m.%Y} {start.hour + 1:02}:00".replace("27.10.2024 24", "28.10.2024 00")
        return f'"{start:%d.%m.%Y %R} - {end}","{value}","EUR"'

    header = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|NL"'
    lines, prices = table(header, row, AUTUMN)
    assert 1000 * values(lines, AUTUMN) == approx(prices)


@pytest.mark.parametrize("day", DAYS)
def test_entsoe_new_download_with_two_auctions(values, day):
    def stamp(at):
        return f"{at:%d/%m/%Y %T}" + (f" ({at:%Z})" if at.hour in (2, 3) else "")

    def row(start, end, value):
        return "\n".join(
            f'"{stamp(start)} - {stamp(end)}","BZN|AT","Sequence {n}","{n * value}","",""'
            for n in (2, 1)
        )

    header = (
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)",'
        '"Intraday Period (CET/CEST)","Intraday Price (EUR/MWh)"'
    )
    lines, prices = table(header, row, day, 15)
    assert 1000 * values(lines, day) == approx(hourly(prices, 4))


def test_entsoe_old_workbook_heads_each_day_with_its_date(values, refusal, tmp_path):
    rows = [["Day-ahead Prices"], ["16.01.2024 00:00 - 18.01.2024 00:00 - CET/CEST"]]
    for date, prices in (("16.01.2024", [9] * 24), ("17.01.2024", wave(24))):
        rows += [[], [date], ["MTU", "BZN|NL"], [None, "Day-ahead Price"], [None, "[EUR/MWh]"]]
        rows += [[f"{h:02}:00 - {(h + 1) % 24:02}:00", str(p)] for h, p in enumerate(prices)]
    path = save_workbook(tmp_path / "prices.xlsx", Prices=rows)
    assert 1000 * values(path) == approx(wave(24))
    assert "does not cover" in refusal(path, SUMMER)


@pytest.mark.parametrize("day", DAYS)
def test_smard_in_english(values, day):
    def row(start, end, value):
        return f"{start:%b %d, %Y %I:%M %p};{end:%b %d, %Y %I:%M %p};-;{500 * value:,.2f};3.00"

    zones = ("DE/AT/LU", "Germany/Luxembourg", "Belgium")
    header = "Start date;End date;" + ";".join(f"{z} [€/MWh] Original resolutions" for z in zones)
    lines, raw = table(header, row, day)
    assert values(lines, day, column="Germany") == approx(raw / 2)


def test_energy_charts_puts_units_in_a_second_header_row(values):
    header = (
        'Datum (MEZ),Last,Day Ahead Auktion (DE-LU)\n,Leistung (MW),"Preis (EUR/MWh, EUR/tCO2)"'
    )
    lines, prices = table(header, lambda s, e, v: f"{s.isoformat('T', 'minutes')},51234.5,{v}")
    assert 1000 * values(lines, column="Day Ahead") == approx(prices)
    assert 1000 * values(lines, quantity="price") == approx(prices)


def test_energi_data_service_json(values, refusal):
    prices = wave(100)
    records = [
        {
            "TimeUTC": f"{utc(start):%FT%T}",
            "TimeDK": f"{start:%FT%T}",
            "PriceArea": area,
            "DayAheadPriceEUR": factor * price,
            "DayAheadPriceDKK": 7.5 * factor * price,
        }
        for (start, _), price in zip(intervals(AUTUMN, 15), prices, strict=True)
        for area, factor in (("DK1", 1), ("DK2", 2))
    ]
    document = json.dumps({"total": 200, "records": records[::-1]})
    found = values(document, AUTUMN, column="EUR", where="PriceArea=DK2")
    assert 1000 * found == approx(2 * hourly(prices, 4))
    assert "--column" in refusal(document, AUTUMN, where="PriceArea=DK2")
    assert "--where PriceArea=" in refusal(document, AUTUMN, column="EUR")


def test_nord_pool_csv(values):
    header = "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)"
    lines, prices = table(header, lambda s, e, v: f"{s:%d.%m.%Y %T};{e:%d.%m.%Y %T};{v};9", SPRING)
    assert 1000 * values(lines, SPRING, column="SE3") == approx(prices)


def test_nord_pool_json(values):
    entries = [
        {"deliveryStart": f"{utc(s):%FT%TZ}", "deliveryEnd": f"{utc(e):%FT%TZ}"}
        | {"entryPerArea": {"NO1": price, "NO2": 9}}
        for (s, e), price in zip(intervals(), wave(24), strict=True)
    ]
    blocks = [{"blockName": "Peak", "deliveryStart": entries[8]["deliveryStart"], "average": 3}]
    document = {"multiAreaEntries": entries, "blockPriceAggregates": blocks, "currency": "EUR"}
    assert 1000 * values(json.dumps(document), column="NO1") == approx(wave(24))


def test_nord_pool_archive_with_hour_ranges(values):
    header = "Elspot Prices in EUR/MWh;;;\nData was last updated 31-12-2024;;;\n;Hours;SYS;FI"
    lines, prices = table(
        header,
        lambda s, e, v: f"{s:%d-%m-%Y;%H}\xa0-\xa0{(s.hour + 1) % 24:02};9;{comma(v)}",
        AUTUMN,
    )
    assert 1000 * values(lines, AUTUMN, column="FI") == approx(prices)


def test_awattar(values):
    data = [
        {"start_timestamp": int(s.timestamp()) * 1000, "end_timestamp": int(e.timestamp()) * 1000}
        | {"marketprice": price, "unit": "Eur/MWh"}
        for (s, e), price in zip(intervals(), wave(24), strict=True)
    ]
    assert 1000 * values(json.dumps({"object": "list", "data": data})) == approx(wave(24))


@pytest.mark.parametrize(
    ("header", "registers", "idle"),
    [
        (
            "Van datum;Van tijdstip;Tot datum;Tot tijdstip;EAN;Register;Volume;Eenheid;Status",
            ("Afname Dag", "Afname Nacht", "Injectie Dag"),
            "Geen verbruik",
        ),
        (
            "Du (date);De (heure);Au (date);À (heure);Code EAN;Registre;Volume;Unité;Statut",
            ("Prélèvement Jour", "Prélèvement Nuit", "Injection Jour"),
            "Pas de consommation",
        ),
        (
            "From (date);From (time);Until (date);Until (time);EAN;Register;Volume;Unit;Status",
            ("Offtake Day", "Offtake Night", "Injection Day"),
            "No consumption",
        ),
    ],
)
@pytest.mark.parametrize("day", [WINTER, AUTUMN])
def test_fluvius(values, refusal, header, registers, idle, day):
    def row(start, end, value):
        times = f'{start:%d/%m/%Y;%T};{end:%d/%m/%Y;%T};="541400000000000000"'
        offtake = registers[0 if 7 <= start.hour < 22 else 1]
        return f"{times};{offtake};{comma(value)};kWh;OK\n{times};{registers[2]};;kWh;{idle}"

    lines, kwh = table("\ufeff" + header, row, day, 15)
    offtake, injection = (f"Regist={registers[i].split()[0]}" for i in (0, 2))
    assert values(lines, day, where=offtake) == approx(hourly(kwh, 4, np.sum))
    assert not values(lines, day, where=injection).any()
    assert registers[2] in refusal(lines, day)


def test_octopus(values):
    lines, kwh = table(
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
        lambda s, e, v: f"{v:.20f}, {24 * v}, {s.isoformat()}, {e.isoformat()}",
        AUTUMN,
        30,
        "Europe/London",
    )
    assert values(lines, AUTUMN, "Europe/London") == approx(hourly(kwh, 2, np.sum))


@pytest.mark.parametrize("minute", [10, 30])
def test_pvgis_is_in_utc_and_stands_for_whole_hours(values, minute):
    rows, kw = table(
        None,
        lambda s, e, v: f"{s:%Y%m%d:%H}{minute},{1000 * v},80.5,0.0",
        "2024-07-16",
        60,
        "UTC",
        2,
    )
    title = ["Latitude (decimal degrees):\t50.0", "Nominal power (kWp):\t4.0", "time,P,G(i),Int"]
    legend = ["", "P: PV system power (W)", "G(i): Irradiance (W/m2)", "Int: 1 if reconstructed"]
    assert values(title + rows + legend, SUMMER) == approx(kw[22:46])

    hours = [{"time": r[:13], "P": 1000 * v, "T2m": 9} for r, v in zip(rows, kw, strict=True)]
    variables = {"P": {"units": "W"}, "T2m": {"units": "degree Celsius"}}
    document = {"outputs": {"hourly": hours}, "meta": {"variables": variables}}
    assert values(json.dumps(document), SUMMER) == approx(kw[22:46])


def test_pvwatts_gives_its_ac_output(values):
    title = ['"DC System Size (kW)","4"', '"Monthly Loss (%)",""', *['"","Jan","0"'] * 12, ""]
    header = "Month,Day,Hour,Beam Irradiance (W/m2),Albedo,DC Array Output (W),AC System Output (W)"
    lines, kw = table(header, lambda s, e, v: f"1,17,{s.hour},300,0.2,{1100 * v},{1000 * v}")
    lines = [*title, *lines, "Totals, , ,7200,4.8,35000,32000"]
    assert values(lines) == approx(kw)
    assert values(lines, column="DC") == approx(1.1 * kw)
