"""What the power flow adds to a run's processor time, imports aside: power_flow.py [NETWORK...]

It is judged against `stackelgrid run`. The same run in one warm process stands beside that.
"""

import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import pandapower
from pandapower import networks
from threadpoolctl import threadpool_limits

from benchmarks.suite import machine, verdicts
from benchmarks.timing import cost_of
from scenarios.network.reading import read_network
from scenarios.samples.generate import write_community
from scripts.versions import CHECKOUT
from stackelgrid import run
from stackelgrid.grid.check import GridCheck
from stackelgrid.report import write_outputs
from stackelgrid.study.compare import markdown_table

_REPEATS = 3


def _seconds(work: Callable[[], object], repeats: int = _REPEATS) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def _measure(file: Path, folder: Path) -> tuple[int, float, float, float]:
    scenario = write_community(folder, goal="peak", network=file)
    operator, out = scenario.operator, folder / "out"
    run(goal="peak", max_interactions=4)  # Imports the search.
    plain, results = replace(scenario, operator=replace(operator, network=None)), []
    command_s = cost_of(CHECKOUT, "run", folder, "--out", folder / "command").processor_s
    warm_s = _seconds(lambda: results.append(run(plain, out=out)), repeats=1)

    def checked() -> None:
        """All that `stackelgrid run` does for it: its launcher reads the network too."""
        read_network(file)
        network = read_network(file)
        GridCheck(operator, network)
        write_outputs(GridCheck(operator, network).added_to(results[0]), out)

    added_s = _seconds(checked) - _seconds(lambda: write_outputs(results[0], out))
    return len(scenario.homes), command_s - added_s, warm_s, added_s


def main() -> int:
    rows, shares = [], []
    with tempfile.TemporaryDirectory() as name, threadpool_limits(limits=1):
        files = [Path(argument) for argument in sys.argv[1:]]
        for grid in ("landnetz_kabel_2", "dorfnetz"):
            files.append(Path(name) / f"kerber_{grid}.json")
            pandapower.to_json(getattr(networks, f"create_kerber_{grid}")(), str(files[-1]))
        for number, file in enumerate(files):
            homes, run_s, warm_s, added_s = _measure(file, Path(name) / str(number))
            shares.append(added_s / run_s)
            cells = (
                str(homes),
                f"{run_s:.2f}",
                f"{warm_s:.2f}",
                f"{added_s:.3f}",
                f"{shares[-1]:.1%}",
            )
            rows.append([file.stem, *cells])
    print(machine())
    header = ["Network", "Homes", "Run (s)", "Warm, in one process (s)", "Power flow (s)", "Share"]
    print(markdown_table(header, rows))
    target = "the power flow adds less than a tenth"
    return verdicts([(target, f"at most {max(shares):.1%}", max(shares) < 0.1)])


if __name__ == "__main__":
    sys.exit(main())
