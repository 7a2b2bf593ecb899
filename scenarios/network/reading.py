"""From a network's tables to a `Network`, with every problem that would spoil a power flow."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from scenarios.errors import InputError
from scenarios.files.values import is_number
from scenarios.files.wording import shown
from scenarios.network.elements import (
    Bus,
    Element,
    Line,
    Load,
    Shunt,
    Source,
    Switch,
    Transformer,
    UnbalancedLoad,
    place_of,
)
from scenarios.network.network import Branch, Network
from scenarios.network.tables import Row, Tables, read_tables

_PROBLEMS_SHOWN = 20
_PROBLEMS_SOUGHT = 1000
"""A file with this many is wrong throughout, and wording them all would take a minute."""
_GENERATORS = ("sgen", "asymmetric_sgen")
_TAKEN = (Bus, Line, Transformer, Switch, Source, Shunt, Load, UnbalancedLoad)
_INSTEAD = {
    "storage": " A home's battery belongs in that home's file.",
    "gen": " An ext_grid can stand in for a generator that holds the voltage.",
    "trafo3w": " Transformers with two windings can stand in for it.",
    "impedance": " A line can stand in for it.",
}

_Element = TypeVar("_Element", bound=Element)


def read_network(path: Path) -> Network:
    reader = _Reader(path, read_tables(path))
    network = reader.network()
    reader.stop_at(_islands(network))
    return network


class _Reader:
    def __init__(self, path: Path, tables: Tables) -> None:
        self._path, self._tables = path, tables
        self._problems: list[str] = []

    def network(self) -> Network:
        self._buses = {bus.index: bus for bus in self._sound(Bus, self._rows("bus"))}
        self.stop_at()  # Without its buses, every other table would seem wrong.
        switches = self._elements(Switch)
        lines, transformers = self._elements(Line), self._elements(Transformer)
        sources, shunts = self._connected(Source), self._connected(Shunt)
        loads = (*self._connected(Load), *self._connected(UnbalancedLoad))
        couplers = [switch for switch in switches if switch.et == "b" and switch.closed]
        frequency_hz = self._tables.frequency_hz
        if not (is_number(frequency_hz) and 1 <= frequency_hz <= 1000):
            self._problems.append(f"f_hz is {shown(frequency_hz)}. Set it to 50 or 60.")
        self._problems += self._across_voltages([*lines, *couplers])
        self.stop_at(self._foreign())

        opened = {(each.et, each.element, each.bus) for each in switches if not each.closed}

        def closed(kind: str, element: Element) -> tuple[bool, bool]:
            start, end = (
                self._buses[bus].in_service and (kind, element.index, bus) not in opened
                for bus in element.buses
            )
            return start, end

        return Network(
            source=str(self._path),
            frequency_hz=float(frequency_hz),
            buses=self._buses,
            lines=tuple(Branch(line, closed("l", line)) for line in lines),
            transformers=tuple(
                Branch(each, closed("t", each)) for each in transformers if self._in_service(each)
            ),
            couplers=tuple(Branch(e, (True, True)) for e in couplers if self._in_service(e)),
            sources=sources,
            shunts=shunts,
            loads=loads,
            left_out=tuple(self._left_out(transformers)),
        )

    def stop_at(self, more: Iterable[str] = ()) -> None:
        if problems := [*self._problems, *more]:
            if (hidden := len(problems) - _PROBLEMS_SHOWN) > 0:
                at_least = "at least " * (len(problems) > _PROBLEMS_SOUGHT)
                problems[_PROBLEMS_SHOWN:] = [f"has {at_least}{hidden:,} more problems."]
            raise InputError(*(f"{self._path}: {problem}" for problem in problems))

    def _rows(self, table: str) -> list[Row]:
        return self._tables.rows.get(table, [])

    def _working(self, table: str) -> list[Row]:
        return [row for row in self._rows(table) if row.get("in_service") not in (False, 0)]

    def _in_service(self, element: Element) -> bool:
        return all(self._buses[bus].in_service for bus in element.buses)

    def _connected(self, model: type[_Element]) -> tuple[_Element, ...]:
        return tuple(filter(self._in_service, self._elements(model)))

    def _elements(self, model: type[_Element]) -> list[_Element]:
        elements = []
        for element in self._sound(model, self._working(model.table)):
            if strays := [bus for bus in element.buses if bus not in self._buses]:
                self._problems.append(
                    f"{element.place}: is on bus {shown(strays[0])}, which the network does not "
                    "have. Correct the bus, or remove the element."
                )
            elif len(set(element.buses)) < len(element.buses):
                self._problems.append(f"{element.place}: has both ends on one bus. Remove it.")
            else:
                elements.append(element)
        return elements

    def _sound(self, model: type[_Element], rows: list[Row]) -> list[_Element]:
        elements: dict[int, _Element] = {}
        for row in rows:
            if len(self._problems) > _PROBLEMS_SOUGHT:
                self.stop_at()
            # Before pandapower 3 there was no such column, and every tap changed the ratio.
            cells = {"tap_changer_type": "Ratio"} | row
            try:
                element = model.model_validate({k: v for k, v in cells.items() if v is not None})
            except ValidationError as error:
                place = place_of(model.table, row["index"], row.get("name"))
                self._problems += [f"{place}: {_words(fault)}" for fault in error.errors()]
                continue
            if elements.setdefault(element.index, element) is not element:
                self._problems.append(f"{element.place}: has another's index. Renumber it.")
        return list(elements.values())

    def _across_voltages(self, elements: list[Element]) -> Iterator[str]:
        for element in elements:
            one, other = (self._buses[bus].vn_kv for bus in element.buses)
            if one != other:
                yield (
                    f"{element.place}: joins buses of {one:g} and {other:g} kV. "
                    "Correct their vn_kv, or put a transformer in its place."
                )

    def _foreign(self) -> Iterator[str]:
        """Whatever else is in service on a bus. Leaving it out would falsify the flows."""
        known = {*(model.table for model in _TAKEN), *_GENERATORS}
        for table in self._tables.rows:
            rows = [] if table in known else self._working(table)
            if rows and "in_service" in rows[0] and any("bus" in column for column in rows[0]):
                name = table if table.isidentifier() else shown(table)
                others = f" and {len(rows) - 1:,} more" * (len(rows) > 1)
                yield (
                    f"{place_of(name, rows[0]['index'], rows[0].get('name'))}{others}: the power "
                    f"flow takes no {name}. Remove it, or set its in_service to False."
                    + _INSTEAD.get(table, "")
                )

    def _left_out(self, transformers: list[Transformer]) -> Iterator[str]:
        if generators := sum(len(self._working(table)) for table in _GENERATORS):
            yield (
                f"The network's own static generators ({generators:,}) are left out, because the "
                "file does not say when they run."
            )
        if self._working("controller"):
            yield "The network's controllers are not run: every tap stays where the file has it."
        for each in transformers:
            if each.tap_steps and not each.tap_changes_ratio:
                kind = shown(each.tap_changer_type) if each.tap_changer_type else "empty"
                yield (
                    f"The tap of {each.label} is taken as neutral, as pandapower takes it, because "
                    f'its tap_changer_type is {kind}. "Ratio" would make it count.'
                )


def _words(fault: ErrorDetails) -> str:
    if not fault["loc"]:
        return fault["msg"].removeprefix("Value error, ") + "."
    if fault["type"] == "missing":
        return f"{fault['loc'][0]} is empty. Fill it in."
    wanted = fault["msg"].replace("Input", "It", 1).partition(", unable")[0]
    return f"{fault['loc'][0]} is {shown(fault['input'])}. {wanted}."


def _islands(network: Network) -> Iterator[str]:
    """A dead bus with nothing on it does no harm, and real grids have many."""
    if not network.sources:
        yield "has no ext_grid in service, so nothing supplies it. Add one."
    elif stranded := [load for load in network.loads if load.bus not in network.supplied]:
        others = f" and {len(stranded) - 1:,} more" * (len(stranded) > 1)
        yield (
            f"{stranded[0].place}{others}: {network.buses[stranded[0].bus].place} is on an "
            "island, which no ext_grid supplies. Close a switch or put a line in service, "
            "or take the load out of service."
        )
