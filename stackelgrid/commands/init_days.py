"""The part of `stackelgrid init` that writes many days."""

import shlex
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scenarios.days import dates_between
from scenarios.errors import InputError
from scenarios.files.declaration import Refused
from scenarios.files.slot_values import file_reference
from scenarios.loading import Scenario, load_scenario

if TYPE_CHECKING:
    from scenarios.samples.metered import MeterFile

First = Annotated[
    str | None,
    typer.Option("--from", metavar="D", help="Write many days, for backtest: the first."),
]
Last = Annotated[str | None, typer.Option("--to", metavar="D", help="The last of them.")]
Meters = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Many days of your own meters: a column, or an id, for each."
    ),
]
MeterId = Annotated[
    str | None, typer.Option(metavar="COLUMN", help="The column of --meters that names the home.")
]
MeterOptions = Annotated[
    list[str] | None,
    typer.Option(metavar="KEY=VALUE", help="How to read --meters, such as unit=kWh or stamps=end."),
]


@dataclass(frozen=True)
class Span:
    first_day: Scenario
    advice: str


def refuse_beside(flags: dict[str, object]) -> None:
    if flag := next((flag for flag, given in flags.items() if given), None):
        what = "--meters, which decides the homes" if flag == "--homes" else "many days"
        raise InputError(f"{flag} does not go with {what}. Drop it.")


def meter_file(
    file: Path | None, id_column: str | None, options: list[str] | None
) -> "MeterFile | None":
    from scenarios.samples.metered import MeterFile

    if file is None:
        if id_column or options:
            raise InputError(
                "--meter-id and --meter-option describe a file. Name it with --meters."
            )
        return None
    pairs = (option.partition("=") for option in options or ())
    entries = {key.strip(): _value(text.strip()) for key, _, text in pairs}
    try:
        return MeterFile(file_reference(entries | {"file": str(file)}), id_column)
    except Refused as error:
        raise InputError(*(f"--meter-option{complaint}" for complaint in error.args)) from None


def _value(text: str) -> object:
    """As in a scenario's file, but a word needs no quotes."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text


def write(
    folder: Path, ends: tuple[str | None, str | None], meters: "MeterFile | None", **choices: Any
) -> Span:
    from scenarios.samples.many_days import write_days

    first, last = ends
    if bool(first) != bool(last):
        raise InputError("--from and --to go together. Give both.")
    dates = dates_between(first, last) if first and last else None
    start, end = write_days(folder, dates, meters=meters, **choices)
    scenario, place = load_scenario(folder), shlex.quote(str(folder))
    homes = scenario.homes
    lines = [
        f"Wrote {len(homes):,} home{'s' * (len(homes) != 1)} from {start} to {end} to {folder}."
    ]
    if meters:
        vehicles, batteries = (sum(bool(getattr(h, d)) for h in homes) for d in ("ev", "battery"))
        lines.append(
            f"Only their loads are measured. Assumed, and marked so in their files: how they "
            f"answer prices, {vehicles} vehicles and {batteries} batteries."
        )
    if not choices["prices"]:
        lines.append("Their retail price is the sample's. For real day-ahead prices, add --prices.")
    lines.append("Edit the files, then:")
    out = shlex.quote(str(folder / "backtest"))
    lines.append(f"  stackelgrid backtest {place} --from {start} --to {end} --out {out}")
    return Span(scenario, "\n".join(lines))
