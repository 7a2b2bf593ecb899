from pathlib import Path

from stackelgrid.terminal.summary import summary
from tests.stackelgrid.results import make_peak_result, make_result


def lines(result):
    return [" ".join(line.split()) for line in summary(result, Path("out")).splitlines()]


def test_the_tariff_alone_stands_beside_the_signal():
    result = make_result(
        capacity_kw=[20] * 24,
        offtake_kw=[20] * 24,
        flat_offtake_kw=[20] * 24,
        alone_offtake_kw=[24] * 24,
        flat_alone_offtake_kw=[30] * 24,
        revenue=13.1,
        flat_revenue=10,
    )
    assert {
        "peak with the signal (kW) 20.00 20.00",
        "peak, tariff alone (kW) 30.00 24.00",
        "loading, tariff alone (%) 150.0 120.0",
        "Against the flat tariff: bills +31.0%, peak -20.0% under the tariff alone.",
    } <= set(lines(result))


def test_todays_tariff_and_each_feeder_are_listed():
    result = make_peak_result(current=True, stagger=0.005, feeders={"north": 4, "south": 5})
    found = lines(result)
    assert "flat today designed" in found
    for feeder in result.feeders:
        offtakes = feeder.flat_offtake_kw, feeder.current_offtake_kw, feeder.offtake_kw
        cells = " ".join(f"{100 * max(kw) / feeder.capacity_kw[0]:.1f}" for kw in offtakes)
        assert f"loading of {feeder.name} (%) {cells}" in found
    assert any(line.startswith("The stagger changes no home's bill") for line in found)
    assert "\n".join(found).isascii()
