"""The commented text of a sample community's files."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import TYPE_CHECKING

import jinja2

from household.devices import DEVICES
from scenarios.horizon import Horizon
from scenarios.operator import GoalName
from scenarios.samples.assumptions import (
    LAMBDA_PER_HOME,
    MEAN_TARIFF,
    MU_PER_HOME,
    SampleHome,
    assumed_kinds,
    trips_of,
)
from scenarios.samples.copies import Download

if TYPE_CHECKING:
    from scenarios.samples.copies import Site

SAMPLE_PRICES = "sample-prices.csv"

_VALUES_A_LINE = 12
_COLUMNS = {"load": "Load", "pv": "PV"}

_json = json.JSONEncoder(ensure_ascii=False).encode


@dataclass(frozen=True)
class Choices:
    horizon: Horizon
    goal: GoalName
    stagger: float
    market_price: list[float] | None
    download: Download | None
    """If there is one, the files name it instead of listing prices."""
    site: "Site | None"
    many_days: bool
    capacity_price: float
    seed: int


def home_files(stem: str, sample: SampleHome, choices: Choices, seed: int) -> dict[str, str]:
    """By name, the home's own file last. Over many days, profiles and trips have files too."""
    entries, files = dict(sample.entries), {}
    if choices.download:
        entries["retail_price"] = choices.download.named_from("../")
    if choices.many_days:
        name, columns = f"{stem}-profiles.csv", {}
        for kind, column in _COLUMNS.items():
            if kind in entries:
                columns[f"{column} (kW)"] = entries[kind]["profile_kw"]
                entries[kind] = entries[kind] | {"profile_kw": {"file": name, "column": column}}
        files[name] = series_csv(choices.horizon, columns)
    if choices.many_days and (ev := entries.get("ev")):
        name = f"{stem}-assumed-trips.csv"
        trips = trips_of(ev, choices.horizon, f"{seed}/{stem}")
        files[name] = _csv([("Plugged in", "Unplugged", "Energy (kWh)"), *trips])
        entries["ev"] = {"power_kw": ev["power_kw"], "sessions": {"file": name}}
    downloaded = choices.download and choices.download.name != SAMPLE_PRICES
    files[f"{stem}.toml"] = template("home").render(
        entries, building=sample.building, varied=sample.varied, downloaded=downloaded
    )
    return files


def series_csv(horizon: Horizon, columns: dict[str, list[float]]) -> str:
    return _csv([("Start", *columns), *zip(_stamps(horizon), *columns.values(), strict=True)])


@lru_cache(maxsize=1)
def _stamps(horizon: Horizon) -> list[str]:
    return [start.isoformat(timespec="minutes") for start in horizon.local_starts]


def _csv(rows: Iterable[Iterable[object]]) -> str:
    return "".join([",".join(map(str, row)) + "\n" for row in rows])


def dso_text(
    choices: Choices,
    samples: list[SampleHome],
    capacity_kw: float | None,
    listed: int | None = None,
) -> str:
    """`listed` cuts the register short."""
    return template("dso").render(
        horizon=choices.horizon,
        many_days=choices.many_days,
        goal=choices.goal,
        stagger=choices.stagger,
        capacity_price=choices.capacity_price,
        loads="meters" if samples[0].building is None else "sample",
        assumed=[
            kind for kind in assumed_kinds(samples) if any(kind in s.entries for s in samples)
        ],
        seed=choices.seed,
        market_price=choices.download.named_from("") if choices.download else choices.market_price,
        mean_tariff=MEAN_TARIFF,
        mu=MU_PER_HOME * len(samples),
        lambda_=LAMBDA_PER_HOME * len(samples),
        capacity_kw=capacity_kw,
        homes=[
            (s.entries["name"], [d for d in DEVICES if d in s.entries]) for s in samples[:listed]
        ],
        site=choices.site,
        feeder_of=choices.site.feeder_of if choices.site else {},
    )


@cache
def template(name: str) -> jinja2.Template:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("scenarios.samples"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["toml"] = _toml
    return templates.get_template(f"{name}.toml.j2")


def _toml(value: object) -> str:
    """Numbers, plain text and lists of them are spelt in TOML as in JSON."""
    if type(value) is float:
        return repr(value)
    if isinstance(value, str):
        # A backslash before a quotation mark would be read as part of a pasted Windows path.
        return '"' + "\\u0022".join(_json(part)[1:-1] for part in value.split('"')) + '"'
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_toml(each)}" for key, each in value.items()) + " }"
    if not isinstance(value, list) or len(value) <= _VALUES_A_LINE:
        return _json(value)
    lines = (value[i : i + _VALUES_A_LINE] for i in range(0, len(value), _VALUES_A_LINE))
    return "[\n" + "".join(f"  {repr(line)[1:-1]},\n" for line in lines) + "]"
