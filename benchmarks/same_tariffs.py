"""`run` beside a release: the same tariffs, in the same interactions."""

import argparse
import sys
import tempfile
from itertools import product
from pathlib import Path

import numpy as np

from benchmarks.suite import SUITE, verdicts
from scripts.versions import CHECKOUT, FIRST, RELEASES, release_in
from stackelgrid.outputs.stored import read_result
from stackelgrid.study.compare import markdown_table

_CASES = (None, SUITE[1], SUITE[7], SUITE[13])
"""The bundled community, one without a capacity, one in summer, and the smallest."""
_METHODS = ("hybrid", "meter", "paper")
_TOLERANCE = 1e-9


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=_METHODS, choices=_METHODS)
    parser.add_argument("--goals", nargs="+", default=["revenue"], choices=["revenue", "peak"])
    parser.add_argument("--release", default=FIRST, choices=RELEASES)
    parser.add_argument("--suite", action="store_true", help="all fourteen communities")
    given, rows, targets = parser.parse_args(), [], []
    cases = product(SUITE if given.suite else _CASES, given.methods, given.goals)
    with tempfile.TemporaryDirectory() as name:
        release = release_in(Path(name, "release"), given.release)
        for number, (case, method, goal) in enumerate(cases):
            street, out = Path(name, str(number)), Path(name, "out")
            if case:
                case.write(street)
            flags = [*[street] * bool(case), "--method", method, "--processes", 1]
            flags += ["--goal", goal] * (goal != "revenue")  # The first release has no such flag.
            results = []
            for version in (release, CHECKOUT):
                version.stackelgrid("run", *flags, "--out", out, "--overwrite")
                results.append(read_result(out))
            theirs, ours = results
            apart = float(np.abs(np.subtract(ours.tariff, theirs.tariff)).max())
            asked = f"{theirs.interactions} / {ours.interactions}"
            label = f"{case.name if case else 'bundled'}, {goal}, {method}"
            rows.append([label, asked, f"{theirs.rounds} / {ours.rounds}", f"{apart:.0e}"])
            met = apart <= _TOLERANCE and ours.interactions == theirs.interactions
            targets.append((f"{label}, as in the release", f"{apart:.0e} apart, in {asked}", met))
    print(f"Release {given.release} / this checkout.\n")
    print(markdown_table(["Case", "Interactions", "Rounds", "Largest difference"], rows))
    return verdicts(targets)


if __name__ == "__main__":
    sys.exit(main())
