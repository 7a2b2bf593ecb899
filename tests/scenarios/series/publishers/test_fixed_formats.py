"""Formats with an adapter of their own, in the variations that their publishers allow."""

import numpy as np
import pytest
from pytest import approx

from tests.scenarios.series.files import AUTUMN, SPRING, WINTER, comma, hourly, intervals, wave


def test_nem12_keeps_market_time_and_tells_channels_apart(values, advised):
    wh = 100 * wave(2 * 96).reshape(2, 96)
    lines = ["Your meter data", "100,NEM12,202401190000,MDP,RETAIL"]
    for suffix, unit, factor in (("B1", "Wh", 2), ("E1", "Wh", 1), ("Q1", "VArh", 3)):
        lines.append(f"200,NMI0000001,E1B1Q1,{suffix},{suffix},N1,7,{unit},15,")
        for date, day in zip(("20240116", "20240117"), factor * wh, strict=True):
            lines.append(f"300,{date},{','.join(map(str, day))},A,,,20240118000000,")
    lines.append("900")
    # Sydney is an hour ahead of the market in summer.
    kw = hourly(wh.ravel(), 4, np.sum)[23:47] / 1000
    assert advised(lines, zone="Australia/Sydney") == approx(kw)
    assert values(lines, zone="Australia/Sydney", where="channel=B1") == approx(2 * kw)


@pytest.mark.parametrize(("day", "count"), [(SPRING, 23), (AUTUMN, 25), (WINTER, 96)])
def test_omie_reports_and_bare_prices(advised, day, count):
    prices, (year, month, date) = 40 * wave(count), day.split("-")
    labels = [f"H{n // 4 + 1}Q{n % 4 + 1}" if count == 96 else str(n + 1) for n in range(count)]
    report = [
        f"OMIE - Mercado;Fecha Emisión :01/01/2024 - 13:00;;{date}/{month}/{year};;",
        ";" + ";".join(labels) + ";",
        "Precio marginal en el sistema español (EUR/MWh);" + ";".join(map(comma, prices)) + ";",
        "Precio marginal en el sistema portugués (EUR/MWh);" + "1,5;" * count,
    ]
    bare = [
        "MARGINALPDBC;",
        *(f"{year};{month};{date};{n};1.5;{p};" for n, p in enumerate(prices, 1)),
        "*",
    ]
    for lines in (report, bare):
        found = advised(lines, day, "Europe/Madrid")
        assert found == approx(hourly(prices, 4 if count == 96 else 1) / 1000)


def test_green_button_applies_its_multiplier_and_keeps_flows_apart(values, advised):
    starts = [int(start.timestamp()) for start, _ in intervals(AUTUMN, 15)]
    wh = 200 * wave(len(starts))

    def entries(flow, power, amounts):
        readings = "".join(
            f"<e:IntervalReading><e:timePeriod><e:duration>900</e:duration><e:start>{start}"
            f"</e:start></e:timePeriod><e:value>{amount:.0f}</e:value></e:IntervalReading>"
            for start, amount in zip(starts, amounts, strict=True)
        )
        return (
            f"<entry><content><e:ReadingType><e:flowDirection>{flow}</e:flowDirection>"
            f"<e:powerOfTenMultiplier>{power}</e:powerOfTenMultiplier><e:uom>72</e:uom>"
            "</e:ReadingType></content></entry>"
            f"<entry><content><e:IntervalBlock>{readings}</e:IntervalBlock></content></entry>"
        )

    feed = (
        '<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">'
        f"{entries(19, 0, 2 * wh)}{entries(1, -3, 1000 * wh)}</feed>"
    )
    kw = hourly(wh, 4, np.sum) / 1000
    assert advised(feed, AUTUMN) == approx(kw)
    assert values(feed, AUTUMN, where="flow=received") == approx(2 * kw)


def test_an_intraday_series_is_not_taken_for_the_day_ahead_price(reading):
    def document(*contracts):
        series = "".join(
            f"<TimeSeries><contract_MarketAgreement.type>{contract}</contract_MarketAgreement.type>"
            "<currency_Unit.name>EUR</currency_Unit.name><curveType>A03</curveType>"
            "<price_Measure_Unit.name>MWH</price_Measure_Unit.name><Period><timeInterval>"
            "<start>2024-01-16T23:00Z</start><end>2024-01-17T23:00Z</end></timeInterval>"
            "<resolution>PT60M</resolution><Point><position>1</position>"
            f"<price.amount>{price}</price.amount></Point></Period></TimeSeries>"
            for contract, price in contracts
        )
        return f"<Publication_MarketDocument>{series}</Publication_MarketDocument>"

    both = document(("A07", 90), ("A01", 60))
    assert reading(both).values == approx([0.06] * 24)
    assert reading(both, where="contract=A07").values == approx([0.09] * 24)
    [warning] = reading(document(("A07", 90))).warnings
    assert "intraday" in warning
