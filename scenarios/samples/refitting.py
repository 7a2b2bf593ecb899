"""A loaded street with other assumptions: another draw of them, or more homes with a device."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from household.devices import DEVICES, Battery, DeviceKind, HeatPump, Load, Solar, air_source_cop
from household.home import Home
from scenarios.errors import InputError
from scenarios.files.home_file import parse_home
from scenarios.horizon import Daily
from scenarios.loading import Street
from scenarios.operator import NOUNS, Origin
from scenarios.samples.assumptions import SampleHome, adoption_order, sample_homes
from scenarios.samples.texts import trips_csv
from scenarios.samples.trips import LoggedTrips, Trips, made_up_trips
from scenarios.samples.weather import reference_year, weather_of


@dataclass(frozen=True)
class Spread:
    """A street in which no home has a kind of device, and one in which all have."""

    nobody: Street
    everybody: Street
    order: list[int]
    """In which the homes get it."""
    owners: int
    """So many at the front of that order have one of their own, also in `nobody`."""
    assumptions: list[str]


_logged = lru_cache(maxsize=1)(LoggedTrips)
"""Several draws read the log once, and so warn of it once."""


class _Supplier:
    """The devices that `init` would draw for a street's homes."""

    def __init__(self, street: Street, seed: int, kinds: Sequence[DeviceKind]) -> None:
        self._street, self._seed, self._horizon = street, seed, street.operators.horizon
        operator = street.first.operator
        self.weather = weather_of(Path(operator.source), self._horizon)
        if self.weather is None and "heat_pump" in kinds:
            self.weather = reference_year(self._horizon)
        self.samples = sample_homes(len(street.homes), self._horizon, seed, 0.0, self.weather)
        log = operator.origin.trips if operator.origin and "ev" in kinds else None
        self._trips: Trips = (
            _logged(street.first.folder / log, self._horizon) if log else made_up_trips
        )

    def device(self, kind: DeviceKind, home: int) -> Daily[Any]:
        sample = self.samples[home]
        entries = sample.devices[kind]
        if kind == "pv":
            return Daily(Solar, self._horizon, {"profile_kw": np.array(entries["profile_kw"])})
        if kind == "heat_pump":
            outside_c = np.array(entries["outside_c"])
            columns = {**entries, "outside_c": outside_c, "cop": air_source_cop(outside_c)}
            return Daily(HeatPump, self._horizon, columns)
        return self._vehicle(sample) if kind == "ev" else Daily(Battery, self._horizon, entries)

    def _vehicle(self, sample: SampleHome) -> Daily[Any]:
        """Through a charger's log, as a home's file has it."""
        name, vehicle = sample.entries["name"], sample.devices["ev"]
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "trips.csv")
            log.write_text(trips_csv(self._trips(vehicle, self._horizon, f"{self._seed}/{name}")))
            ev = {"power_kw": vehicle["power_kw"], "sessions": {"file": log.name}}
            entries = {"name": name, "controller": "cost", "retail_price": 0, "ev": ev}
            parsed = parse_home(log.with_suffix(".toml"), entries, self._horizon)
        if parsed.days is None:
            raise InputError(*parsed.problems)
        return parsed.days.columns["ev"]


def spread_of(street: Street, kind: DeviceKind) -> Spread:
    """What `init` assumed of this kind is taken away first. What the homes really own stays."""
    operator, count = street.first.operator, len(street.homes)
    origin = operator.origin or Origin("meters")
    is_ours = origin.loads == "sample" or (kind in origin.assumed and kind != "pv")
    owners = {
        i for i, home in enumerate(street.first.homes) if kind in home.devices and not is_ours
    }
    supplier, others = _Supplier(street, origin.seed, [kind]), sorted(set(range(count)) - owners)
    added = f"The {NOUNS[kind][1]} that are added are assumed."
    if kind == "heat_pump" and supplier.weather and supplier.weather.is_reference:
        added += " They face a German reference year, not the weather of the loads' own days."
    if kind == "pv" and not (supplier.weather and supplier.weather.irradiance_w_m2 is not None):
        added += " Their sun is Californian, since [weather] names no irradiance."
    rest = replace(
        operator, origin=operator.origin and replace(origin, assumed=origin.assumed - {kind})
    )
    return Spread(
        _changed(street, {home: {kind: None} for home in others}),
        _changed(street, {home: {kind: supplier.device(kind, home)} for home in others}),
        adoption_order(count, kind, origin.seed, owners),
        len(owners),
        [*rest.assumptions(count), added],
    )


def redrawn(street: Street, seed: int) -> Street:
    """With as many assumed devices in other homes, and other sensitivities and flexibilities."""
    origin, homes = street.first.operator.origin, street.first.homes
    kinds = sorted((origin.assumed if origin else frozenset()) - {"pv"})
    supplier, changes = _Supplier(street, seed, kinds), dict[int, dict[str, Any]]()
    for index, (home, sample) in enumerate(zip(homes, supplier.samples, strict=True)):
        changes[index] = (
            {} if home.minimises_cost else {"sensitivity": np.array(sample.entries["sensitivity"])}
        )
        if load := street.homes[index].columns.get("load"):
            flexibility = {"flexibility": sample.devices["load"]["flexibility"]}
            changes[index]["load"] = replace(load, columns=load.columns | flexibility)
    for kind in kinds:
        count = sum(kind in home.devices for home in homes)
        for rank, index in enumerate(adoption_order(len(homes), kind, seed, ())):
            changes[index][kind] = supplier.device(kind, index) if rank < count else None
    return _changed(street, changes)


def _changed(street: Street, changes: Mapping[int, Mapping[str, Any]]) -> Street:
    def changed(index: int, days: Daily[Home]) -> Daily[Home]:
        if index not in changes:
            return days
        columns = {**days.columns, **changes[index]}
        if not any(columns.get(kind) for kind in DEVICES):  # A home needs something to schedule.
            nothing = {"profile_kw": np.zeros(days.horizon.slots), "flexibility": 0.0}
            columns["load"] = Daily(Load, days.horizon, nothing)
        return replace(days, columns=columns)

    homes = tuple(changed(*pair) for pair in enumerate(street.homes))
    first = replace(street.first, homes=tuple(home.on(0) for home in homes))
    return replace(street, first=first, homes=homes)
