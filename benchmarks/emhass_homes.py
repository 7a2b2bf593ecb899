"""Thirty homes on EMHASS's own optimiser, under a capacity charge or a stagger.

Run it in the environment of `make emhass`: .venv-emhass/bin/python -m benchmarks.emhass_homes
"""

import sys
import tempfile
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path

import stackelgrid
from benchmarks.suite import Case, arguments, each, spot_price, verdicts
from examples.emhass_home import prosumer
from stackelgrid.study.compare import markdown_table

_CASES = (
    Case("2024-01-17", 30, 1, capacity=False),
    Case("2024-11-20", 30, 2, capacity=False),
)
_SPREADS = {"charge": {"capacity_price": 0.1}, "stagger": {"stagger": 0.005}}
_LEVIES = 0.15
"""Per kWh, on top of the market price. Without them a home would be paid to waste energy."""
_TARGET = 0.4


def _design(prices: Path | None, job: tuple[Case, str]) -> stackelgrid.Result:
    case, spread = job
    with tempfile.TemporaryDirectory() as folder:
        case.write(Path(folder))
        scenario = stackelgrid.load_scenario(folder, goal="peak")
        market = spot_price(scenario.operator.horizon, prices)
        homes = [prosumer(file, retail_price=market + _LEVIES) for file in scenario.home_files]
    operator = replace(scenario.operator, market_price=market, **_SPREADS[spread])
    return stackelgrid.run(replace(scenario, operator=operator), homes=homes)


def main() -> int:
    given = arguments(__doc__)
    rows, targets = [], []
    jobs = list(product(_CASES, _SPREADS))
    results = each(partial(_design, given.prices), jobs, given.jobs)
    for (case, spread), result in zip(jobs, results, strict=True):
        flat_kw, peak_kw = max(result.flat_offtake_kw), max(result.offtake_kw)
        share = peak_kw / flat_kw
        rows.append(
            [case.name, spread, f"{flat_kw:.0f}", f"{peak_kw:.0f}", str(result.interactions)]
        )
        targets.append(
            (
                f"{case.name}, {spread}, at most {_TARGET:.0%} of the flat peak",
                f"{share:.0%}",
                share <= _TARGET,
            )
        )
    print(markdown_table(["Case", "With", "Flat peak, kW", "Designed, kW", "Interactions"], rows))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
