"""What the power flow adds to a run's processor time, imports aside: power_flow.py [NETWORK...]

The run is in one process, which is the quickest that it can be, and so the strictest measure.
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
from scenarios.network.reading import read_network
from scenarios.samples.generate import write_community
from stackelgrid import run
from stackelgrid.grid.check import GridCheck
from stackelgrid.outputs.result_files import write_outputs
from stackelgrid.study.comparison_table import markdown_table

_REPEATS = 3


def _seconds(work: Callable[[], object], repeats: int = _REPEATS) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def _measure(file: Path, folder: Path) -> tuple[int, float, float]:
    scenario = write_community(folder, goal="peak", network=file)
    operator, out = scenario.operator, folder / "out"
    run(goal="peak", max_interactions=4)  # Imports the search.
    plain, results = replace(scenario, operator=replace(operator, network=None)), []
    run_s = _seconds(lambda: results.append(run(plain, out=out)), repeats=1)

    def checked() -> None:
        """All that `stackelgrid run` does for it: its launcher reads the network too."""
        read_network(file)
        network = read_network(file)
        GridCheck(operator, network)
        write_outputs(GridCheck(operator, network).added_to(results[0]), out)

    added_s = _seconds(checked) - _seconds(lambda: write_outputs(results[0], out))
    return len(scenario.homes), run_s, added_s


def main() -> int:
    rows, shares = [], []
    with tempfile.TemporaryDirectory() as name, threadpool_limits(limits=1):
        files = [Path(argument) for argument in sys.argv[1:]]
        for grid in ("landnetz_kabel_2", "dorfnetz"):
            files.append(Path(name) / f"kerber_{grid}.json")
            pandapower.to_json(getattr(networks, f"create_kerber_{grid}")(), str(files[-1]))
        for number, file in enumerate(files):
            homes, run_s, added_s = _measure(file, Path(name) / str(number))
            shares.append(added_s / run_s)
            cells = (str(homes), f"{run_s:.2f}", f"{added_s:.3f}", f"{shares[-1]:.1%}")
            rows.append([file.stem, *cells])
    print(machine())
    print(markdown_table(["Network", "Homes", "Run (s)", "Power flow (s)", "Share"], rows))
    target = "the power flow adds less than a tenth"
    return verdicts([(target, f"at most {max(shares):.1%}", max(shares) < 0.1)])


if __name__ == "__main__":
    sys.exit(main())
