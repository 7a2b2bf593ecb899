"""A user's program, written against release 032f8e8. It must never need a change."""

import sys
from pathlib import Path

import stackelgrid
from stackelgrid import InputError, Result, RunError, Scenario, load_scenario, run

street, out = map(Path, sys.argv[1:])
scenario = load_scenario(path=street)
assert isinstance(scenario, Scenario) and scenario.folder == street

results = [
    run(str(street), out=out / "hybrid"),
    run(scenario, method="meter", max_interactions=8, seed=1, out=str(out / "meter")),
    run(
        scenario=scenario,
        method="paper",
        max_interactions=12,
        k=2,
        t_max=5,
        known_limits=True,
        out=out / "paper",
        resume=False,
        overwrite=True,
    ),
    stackelgrid.run(max_interactions=2, out=out / "bundled"),
]
for result in results:
    assert isinstance(result, Result) and result.horizon.date.year == 2024
    assert Result.model_validate_json(result.model_dump_json()) == result
    print(result.method, result.interactions, result.stop_reason, f"{result.objective:.5f}")
    print([(home.name, home.model) for home in result.homes], result.history[-1].phase)

try:
    run(street, out=out / "hybrid")
except (InputError, RunError) as error:
    print(type(error).__name__)
