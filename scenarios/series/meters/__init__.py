"""An operator's export of many meters: a column for each, or a column that says whose a row is."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from household.arrays import Vector
from scenarios.errors import InputError
from scenarios.horizon import Horizon
from scenarios.series import size_limits
from scenarios.series.cache import load_table
from scenarios.series.file_reference import FileReference
from scenarios.series.formats import PARQUET, may_be_delimited
from scenarios.series.meters.bulk import Bulk
from scenarios.series.meters.homes import Homes
from scenarios.series.meters.profiles import Profiles
from scenarios.series.meters.stamps import Stamps
from scenarios.series.problem import Option, Problem, listed, printable, quoted
from scenarios.series.reading import path_of

LARGE_BYTES = 2_000_000
"""Below this, loading Arrow takes longer than it saves."""

_PROBE_BYTES = 1000


@dataclass(frozen=True)
class MeterFile:
    reference: FileReference
    id_column: str | None = None
    exports: Sequence[str] = ()
    """The columns, or the rows as `COLUMN=TEXT`, of what the homes feed in."""


class Flows(NamedTuple):
    """In kW, for each slot. NaN where the file has no value."""

    import_kw: Vector
    export_kw: Vector
    """Zero for a home with no such register."""


class Meters:
    """Messages name the flags of `init`."""

    def __init__(self, file: MeterFile, like: Horizon) -> None:
        """`like` gives the zone of stamps that state none."""
        self._reference = reference = file.reference
        with self._worded():
            if reference.date:
                raise Problem("all its days are read", "Drop date, and give --from and --to.")
            self._bulk = _load(path_of(Path(), reference.file), reference)
            self._stamps = Stamps(self._bulk, reference, like)
            self._homes = Homes(self._bulk, self._stamps, reference, file.id_column, file.exports)
        self.names = self._homes.names
        self.first, self.last = self._stamps.dates_of(self._homes.rows)
        self._profiles: dict[Horizon, Profiles] = {}
        self._read: dict[str, dict[str, None]] = {"import": {}, "export": {}}

    def flows(self, name: str, days: Horizon) -> Flows | None:
        """None for a meter that has no import."""
        with self._worded():
            profiles = self._profiles.get(days) or self._profiles_of(days)
            if not (registers := self._homes.registers(name)):
                return None
            imports = [one for one in registers if one.direction == "import"]
            exports = [one for one in registers if one.direction != "import"]
            self._read["import"] |= dict.fromkeys(one.name for one in imports)
            self._read["export"] |= dict.fromkeys(one.name for one in exports)
            import_kw = profiles.total_kw(imports)
            # Some files give the export a minus sign.
            export_kw = np.abs(profiles.total_kw(exports)) if exports else np.zeros(days.slots)
            return Flows(import_kw, export_kw)

    def _profiles_of(self, days: Horizon) -> Profiles:
        homes = self._homes
        profiles = Profiles(self._bulk, self._stamps, homes.labels, self._reference, days)
        # The longest series shows best what the rows mean, whichever meters are drawn.
        if registers := homes.registers(homes.longest):
            profiles.total_kw(
                [max(registers, key=lambda r: (r.direction == "import", len(r.rows)))]
            )
        return self._profiles.setdefault(days, profiles)

    def refuse_lack_of_import(self) -> None:
        if not self._read["import"]:
            with self._worded():
                raise self._homes.no_import()

    def facts(self) -> dict[str, str]:
        """What was understood of the meters that were read, by topic."""
        ids, judged = self._homes.ids, {}
        for profiles in self._profiles.values():
            judged = profiles.findings.facts
        known = self._stamps.timeline.facts | judged
        left_out = [
            f"{listed(names)} {why}" for why, names in self._homes.left_out.items() if names
        ]
        facts = {
            "File": f"{self._bulk.sample.form}, {len(self._bulk.places):,} rows",
            "Meters": f"{len(self.names):,}, by " + (quoted(ids.name) if ids else "column"),
            "Load": listed(self._read["import"]),
            "PV": listed(self._read["export"]),
            **{topic: known.get(topic, "") for topic in ("Unit", "Dates", "Zone", "Stamps")},
            "Left out": "; ".join(left_out),
        }
        return {topic: fact for topic, fact in facts.items() if fact}

    def warnings(self) -> list[str]:
        found = [*self._bulk.warnings, *self._stamps.timeline.warnings, *self._homes.warnings()]
        found += [one for profiles in self._profiles.values() for one in profiles.findings.warnings]
        return list(dict.fromkeys(map(self._words, found)))

    @contextmanager
    def _worded(self) -> Iterator[None]:
        try:
            yield
        except Problem as problem:
            raise InputError(self._words(problem)) from None

    def _words(self, problem: Problem) -> str:
        return f"{printable(self._reference.file)}: {problem.spelled(Option.meter_flag)}"


def _load(path: Path, reference: FileReference) -> Bulk:
    try:
        size = path.stat().st_size if path.is_file() else 0
        size_limits.METERS.check_bytes(size)
        start = b""
        if size:
            with path.open("rb") as file:
                start = file.read(_PROBE_BYTES)
        if start.startswith(PARQUET):
            from scenarios.series.meters.large_files import read_large_parquet

            return read_large_parquet(path)
        if size > LARGE_BYTES and may_be_delimited(start):
            from scenarios.series.meters.large_files import read_large_text

            if bulk := read_large_text(path, reference):
                return bulk
    except OSError as error:
        raise Problem(f"the file cannot be read ({error.strerror})", "Check the path.") from None
    try:
        return Bulk.of(load_table(path, reference.sheet, reference.encoding))
    except Problem as problem:
        if problem.remedy != size_limits.REMEDY:
            raise
        remedy = "A larger file of meters must be Parquet, or unpacked CSV in UTF-8 or a code page."
        raise Problem(problem.cause, remedy) from None
