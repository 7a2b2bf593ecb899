"""`[[feeder]]` and `[grid] model`: where in the grid each connection lies."""

from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING

from scenarios.errors import InputError
from scenarios.files.operator_keys import OperatorFile
from scenarios.files.report import Place, Report
from scenarios.files.wording import composed, nearest, shown
from scenarios.operator import Feeder

if TYPE_CHECKING:
    from scenarios.network.network import Network

_SHOWN = 10
"""Of connections with one kind of mistake. A wrong network would otherwise give one for each."""


def feeders_of(file: OperatorFile, report: Report) -> tuple[Feeder, ...]:
    members: dict[str, list[int]] = {}
    for index, feeder in enumerate(file.feeder):
        if feeder.name in members:
            twice = "is that of another feeder too. Give each a name of its own."
            report.refuse(("feeder", index, "name"), twice)
        elif feeder.name:
            members[feeder.name] = []
    written = report.entries.get("feeder")
    all_named = all(feeder.name for feeder in file.feeder) and bool(file.feeder or not written)
    strays = []
    for index, connection in enumerate(file.connection):
        if connection.feeder in members:
            members[connection.feeder].append(index)
        elif connection.feeder and all_named:
            strays.append(index)
    for index in strays[:_SHOWN]:
        name = file.connection[index].feeder or ""
        meant = nearest(name, members)
        remedy = f"Did you mean {shown(meant)}?" if meant else "Add one, with its capacity_kw."
        unknown = f"is {shown(name)}, but no [[feeder]] has that name. {remedy}"
        report.refuse(("connection", index, "feeder"), unknown)
    _and_more(report, len(strays), "name an unknown feeder")

    if file.feeder and file.objective.goal == "revenue":
        report.refuse(
            ("feeder",),
            'cannot be honoured by the goal "revenue", which knows one capacity for all homes. '
            'Choose the goal "peak", or remove the feeders.',
        )
    # Any other mistake may be why a feeder seems empty.
    for index, feeder in enumerate(() if report.problems else file.feeder):
        if not members[feeder.name]:
            report.refuse(
                ("feeder", index),
                f"has no home. Write feeder = {shown(feeder.name)} in the [[connection]] of each "
                "of its homes, or remove it.",
            )
    return tuple(
        Feeder(
            each.name, each.capacity_kw, tuple(members.get(each.name, ())), each.export_capacity_kw
        )
        for each in file.feeder
    )


def network_of(file: OperatorFile, report: Report) -> "Network | None":
    if file.grid.model is None:
        return None
    from scenarios.network.reading import read_network

    try:
        return read_network(network_path(report.path.parent, file.grid.model))
    except InputError as error:
        report.problems += [f"{report.path}: [grid] model: {each}" for each in error.problems]
        return None


def network_path(folder: Path, written: str) -> Path:
    path = Path(written.replace("\\", "/"))
    return Path.home().joinpath(*path.parts[1:]) if path.parts[:1] == ("~",) else folder / path


def buses_of(file: OperatorFile, network: "Network | None", report: Report) -> list[int | None]:
    """The index of each connection's bus."""
    buses: list[int | None] = [None] * len(file.connection)
    if network is None:
        grid = report.entries.get("grid", {})
        placed = [index for index, entry in enumerate(file.connection) if entry.bus is not None]
        if placed and isinstance(grid, dict) and "model" not in grid:
            report.refuse(
                ("connection", placed[0], "bus"),
                'needs a network. Name one under [grid], as in model = "net.json", or remove '
                "every bus.",
            )
        return buses

    by_name = defaultdict(list)
    for bus in network.buses.values():
        by_name[composed(bus.name.strip())].append(bus.index)
    astray = 0
    for index, entry in enumerate(file.connection):
        place: Place = ("connection", index, "bus")
        found = by_name.get(entry.bus, []) if isinstance(entry.bus, str) else [entry.bus]
        if len(found) == 1 and found[0] in network.supplied:
            buses[index] = found[0]
        elif (astray := astray + 1) > _SHOWN:
            continue
        elif entry.bus is None:
            report.require(place, " With a [grid] model, every connection needs one.")
        else:
            report.refuse(place, f"is {shown(entry.bus)}, {_astray(entry.bus, by_name, network)}")
    _and_more(report, astray, "have no bus that the network supplies")
    return buses


def _astray(given: int | str, by_name: dict[str, list[int]], network: "Network") -> str:
    indices = by_name.get(given, []) if isinstance(given, str) else [given]
    if len(indices) > 1:
        return (
            f"but {len(indices):,} buses of {network.source} have that name. "
            f"Give the index instead, such as {indices[0]}."
        )
    if indices and (bus := network.buses.get(indices[0])):
        if not bus.in_service:
            return f"which is out of service in {network.source}. Choose another, or put it back."
        return (
            f"which is on an island of {network.source}: no ext_grid supplies it. "
            "Close a switch or put a line in service there, or choose another bus."
        )
    if isinstance(given, int):
        remedy = f"Its indices run from {min(network.buses)} to {max(network.buses)}."
        if str(given) in by_name:
            remedy = "For the bus of that name, put it in quotes."
    elif given in map(str, network.buses):
        remedy = "For the bus of that index, leave out the quotes."
    else:
        meant = nearest(given, by_name)
        remedy = f"Did you mean {shown(meant)}?" if meant else "Give a bus's index or its name."
    return f"but {network.source} has no such bus. {remedy}"


def _and_more(report: Report, count: int, complaint: str) -> None:
    if count > _SHOWN:
        report.refuse((), f"{count - _SHOWN:,} more connections {complaint}.")
