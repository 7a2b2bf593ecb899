"""The flags that `run` and `dso` share, and the checks that the Python API shares with both."""

import math
from pathlib import Path
from typing import Annotated, Literal, get_args

import typer

from dso_agent.settings import Method, Settings
from scenarios.errors import InputError
from scenarios.operator import GoalName

Out = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder for the journal and the results.")
]
MethodFlag = Annotated[Method, typer.Option("--method", help="How the tariff is searched for.")]
Goal = Annotated[
    GoalName | None,
    typer.Option("--goal", help="What the tariff is designed for. Default: as in dso.toml."),
]
Date = Annotated[
    str | None,
    typer.Option(
        "--date", metavar="D", help="The day, as year-month-day. Default: as in dso.toml."
    ),
]
Delay = Annotated[
    int, typer.Option(metavar="DAYS", help="A day's readings count from this many days later.")
]
MaxInteractions = Annotated[
    int | None,
    typer.Option(metavar="N", help="The most tariffs to put to the homes. Default: by method."),
]
Seed = Annotated[int, typer.Option(metavar="S", help="The same seed gives the same result.")]
K = Annotated[
    str | None,
    typer.Option("--k", metavar="N|adaptive", help="paper: probing iterations between fits."),
]
TMax = Annotated[
    str | None, typer.Option("--t-max", metavar="N|auto", help="paper: DCP steps after each fit.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Continue the run that is in --out.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Discard the run that is in --out.")]
Archive = Annotated[
    bool,
    typer.Option(
        "--archive",
        help="Move the run that is in --out to a zip file there. "
        "With --resume: only if it is finished, or its scenario has changed.",
    ),
]
Deadline = Annotated[
    float, typer.Option(metavar="SECONDS", help="How long a home may take to answer.")
]
OnSilentFlag = Annotated[
    Literal["stop", "last-answer"],
    typer.Option(
        "--on-silent",
        help="When a home misses the deadline: stop, so that the run can be resumed, "
        "or go on with its last answer and mark the result.",
    ),
]
Insecure = Annotated[
    bool, typer.Option("--insecure", help="Use no keys: no encryption, and anyone may join.")
]


def settings_from(
    method: Method,
    max_interactions: int | None,
    seed: int,
    k: int | str | None,
    t_max: int | str | None,
) -> Settings:
    if method not in get_args(Method):
        raise InputError(f'--method is "{method}". Choose from {", ".join(get_args(Method))}.')
    if method != "paper" and (k, t_max) != (None, None):
        raise InputError("--k and --t-max tune the paper's loop. Add --method paper, or drop them.")
    default = Settings()
    k, t_max = default.k if k is None else k, default.t_max if t_max is None else t_max
    return Settings(
        method=method,
        max_interactions=(
            None if max_interactions is None else whole("--max-interactions", max_interactions)
        ),
        seed=whole("--seed", seed, least=0),
        k="adaptive" if k == "adaptive" else whole("--k", k, otherwise=', or "adaptive"'),
        t_max="auto" if t_max == "auto" else whole("--t-max", t_max, otherwise=', or "auto"'),
    )


def check_known_limits(method: Method, flag: str) -> None:
    if method not in ("hybrid", "paper"):
        raise InputError(f"--method {method} fits no model of a home's limits. Drop {flag}.")


def seconds(flag: str, value: float) -> float:
    if not (math.isfinite(value) and value > 0):
        raise InputError(f"{flag} is {value:g}. Give a number of seconds above 0.")
    return value


def whole(flag: str, given: object, least: int = 1, otherwise: str = "") -> int:
    if not str(given).isdecimal() or int(str(given)) < least:
        raise InputError(f'{flag} is "{given}". Give a whole number from {least} up{otherwise}.')
    return int(str(given))
