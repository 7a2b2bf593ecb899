"""Bring your own home: any function from a day and its tariff to an offtake, as a prosumer."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from os import PathLike
from pathlib import Path

from numpy.typing import ArrayLike
from pydantic import ValidationError

from prosumer_agent.agent import Patience
from prosumer_agent.host import Resident
from prosumer_agent.response import FunctionResponder
from protocol import SetupError
from protocol.dialer import Credentials
from protocol.messages import Hello
from scenarios.errors import InputError
from scenarios.loading import Scenario
from scenarios.operator import Connection
from stackelgrid.arguments import seconds
from stackelgrid.keys.keyring import FOLDER, credentials_of
from stackelgrid.launch.hosting import Hosting


@dataclass(frozen=True)
class Prosumer:
    """A home whose answers come from `offtake(day, tariff)`, in kW, one number for each slot.

    `tariff` is the network tariff per kWh, without the home's retail price. With `reads_signal`,
    the function gets the congestion signal as a third argument. With `reads_charge`, it gets the
    keywords `capacity_price` and `paid_kw`. With `reports_injection`, it returns the pair of its
    offtake and its injection. Pass the home to `run`, or `serve` it to a DSO elsewhere.
    """

    name: str
    offtake: Callable[..., ArrayLike | tuple[ArrayLike, ArrayLike]]
    _: KW_ONLY
    reads_signal: bool = False
    reads_charge: bool = False
    reports_injection: bool = False

    def __post_init__(self) -> None:
        try:
            Hello(name=self.name)
        except ValidationError:
            raise InputError(
                f"The name {self.name!r} will not do. Give 1 to 255 printable characters."
            ) from None
        arguments = ("day", "tariff", "congestion_signal")[: 2 + self.reads_signal]
        keywords = dict.fromkeys(("capacity_price", "paid_kw") * self.reads_charge)
        try:
            inspect.signature(self.offtake).bind(*arguments, **keywords)
        except TypeError:
            wanted = [*arguments, *keywords]
            raise InputError(
                f"{self.name}: offtake must be a function of ({', '.join(wanted)})."
            ) from None
        except ValueError:
            pass  # Compiled functions may have no signature to look at.

    def serve(
        self,
        connect: str = "tcp://127.0.0.1:5555",
        *,
        keys: str | PathLike[str] | None = None,
        insecure: bool = False,
        patience: float = Patience.absent_s,
        idle: float = Patience.idle_s,
    ) -> None:
        """Answer the DSO at `connect` until its run is over, as `stackelgrid prosumer` does.

        The arguments are that command's flags; `keys` defaults to `keys` in the working folder.
        Raises `InputError` if this home is refused, and `RunError` if the run fails.
        """
        waits = Patience(seconds("patience", patience), seconds("idle", idle))
        if insecure and keys:
            raise InputError("insecure uses no keys. Drop it, or drop keys.")
        try:
            credentials = None if insecure else credentials_of(self.name, Path(keys or FOLDER))
            Hosting(connect, waits).here([resident_of(self, credentials)])
        except SetupError as error:
            raise InputError(str(error)) from None


def resident_of(home: Prosumer, credentials: Credentials | None = None) -> Resident:
    abilities = home.reads_signal, home.reads_charge, home.reports_injection
    responder = partial(FunctionResponder, home.offtake, *abilities)
    return Resident(home.name, responder, credentials)


def by_name(homes: Iterable[Prosumer]) -> dict[str, Prosumer]:
    named: dict[str, Prosumer] = {}
    for home in homes if isinstance(homes, Iterable) else [None]:
        if not isinstance(home, Prosumer):
            raise InputError("homes takes a list, as in homes=[Prosumer(name, function)].")
        if home.name in named:
            raise InputError(f'homes has two that are named "{home.name}". Give each home once.')
        named[home.name] = home
    return named


def with_places_for(names: Iterable[str], scenario: Scenario) -> Scenario:
    """The scenario with each name in its register, and without a home of its own for any."""
    own, operator = dict.fromkeys(names), scenario.operator
    registered = {connection.name for connection in operator.register}
    added = (Connection(name) for name in own if name not in registered)
    files = zip(scenario.homes, scenario.home_files, strict=False)
    return replace(
        scenario,
        operator=replace(operator, register=(*operator.register, *added)),
        homes=tuple(home for home in scenario.homes if home.name not in own),
        home_files=tuple(file for home, file in files if home.name not in own),
    )
