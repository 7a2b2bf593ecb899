"""The goal `revenue` beside the release: the same tariffs, in the same interactions."""

import argparse
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.suite import SUITE, verdicts
from scripts.versions import CHECKOUT, RELEASE, release_in
from stackelgrid.outputs.stored import read_result
from stackelgrid.study.compare import markdown_table

_CASES = (None, SUITE[1], SUITE[7], SUITE[13])
"""The bundled community, one without a capacity, one in summer, and the smallest."""
_METHODS = ("hybrid", "meter", "paper")
_TOLERANCE = 1e-9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=_METHODS, choices=_METHODS)
    methods, rows, targets = parser.parse_args().methods, [], []
    with tempfile.TemporaryDirectory() as name:
        release = release_in(Path(name, "release"))
        for number, (case, method) in enumerate(product(_CASES, methods)):
            street, out = Path(name, str(number)), Path(name, "out")
            if case:
                case.write(street)
            flags = [*[street] * bool(case), "--method", method, "--processes", 1]
            results = []
            for version in (release, CHECKOUT):
                version.stackelgrid("run", *flags, "--out", out, "--overwrite")
                results.append(read_result(out))
            theirs, ours = results
            apart = float(np.abs(np.subtract(ours.tariff, theirs.tariff)).max())
            asked = f"{theirs.interactions} / {ours.interactions}"
            label = f"{case.name if case else 'bundled'}, {method}"
            rows.append([label, asked, f"{theirs.rounds} / {ours.rounds}", f"{apart:.0e}"])
            met = apart <= _TOLERANCE and ours.interactions == theirs.interactions
            targets.append((f"{label}, as in the release", f"{apart:.0e} apart, in {asked}", met))
    print(f"Release {RELEASE} / this checkout.\n")
    print(markdown_table(["Case", "Interactions", "Rounds", "Largest difference"], rows))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
