"""A small scenario to change one line of."""

import pytest

from scenarios.errors import InputError
from scenarios.loading import load_scenario

DSO = """\
[horizon]
date = 2024-01-17
timezone = "Europe/Berlin"
slot_minutes = 60

[objective]
mean_tariff = 0.07
mu = 100
lambda = 5

[[connection]]
name = "a"
devices = ["load", "battery", "ev", "pv"]
"""

HOME = """\
name = "a"
sensitivity = 8.0
retail_price = 0.3

[load]
profile_kw = 1.0
flexibility = 0.3

[battery]
capacity_kwh = 10.0
power_kw = 5.0

[ev]
energy_kwh = 12.0
power_kw = 3.7
arrival = "22:00"
departure = "06:00"

[pv]
profile_kw = 0.5
"""


def edited(text, old, new):
    assert text.count(old) == 1
    return text.replace(old, new)


def write(folder, dso=DSO, home=HOME, **other_homes):
    (folder / "prosumers").mkdir(parents=True, exist_ok=True)
    files = {"dso": dso, "prosumers/a": home}
    for name, text in (files | {f"prosumers/{k}": v for k, v in other_homes.items()}).items():
        (folder / f"{name}.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def problems(folder, *texts, **named_texts):
    with pytest.raises(InputError) as caught:
        load_scenario(write(folder, *texts, **named_texts))
    return [problem.replace(f"{folder}/", "") for problem in caught.value.problems]
