"""How proposals fare on eight more streets, spread evenly over two years of prices."""

import datetime as dt
import sys
from functools import partial

from benchmarks.day_by_day import PEERS, PRICE_ERROR, Case, Street, row_of, table_of
from benchmarks.suite import arguments, each, verdicts

_FIRST_DAYS = [dt.date(2023, 1, 20) + dt.timedelta(days=95 * step) for step in range(8)]
_STREETS = [Street(f"from {first}", first, seed) for seed, first in enumerate(_FIRST_DAYS, 11)]


def main() -> int:
    given = arguments(__doc__)
    cases = [Case(street, "comfort") for street in _STREETS]
    cases += [Case(street, "cost", charged=True) for street in _STREETS]
    rows = each(partial(row_of, given.prices), cases, given.jobs)
    print(table_of(rows))
    comfort, cost = rows[: len(_STREETS)], rows[len(_STREETS) :]
    targets = {
        "comfort homes get 80% of the relief": [row.relief >= 0.8 for row in comfort],
        "with the charge, cost homes get 85% of direct control's": [
            row.relief >= 0.85 for row in cost
        ],
        f"the price paid is within {PRICE_ERROR:.1%}": [
            abs(row.price_error) <= PRICE_ERROR for row in rows
        ],
        "the proposal beats every peer": [
            row.peak_kw("proposed") < min(map(row.peak_kw, PEERS)) for row in rows
        ],
    }
    return verdicts((aim, f"{sum(met)} of {len(met)}", all(met)) for aim, met in targets.items())


if __name__ == "__main__":
    sys.exit(main())
