"""The flags that several commands share."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from dso_agent.settings import Method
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
Scenario = Annotated[
    Path | None,
    typer.Argument(metavar="[SCENARIO]", help="A scenario's folder. Default: the bundled one."),
]

First = Annotated[str, typer.Option("--from", metavar="D", help="The first day.")]
Last = Annotated[str, typer.Option("--to", metavar="D", help="The last day.")]
Sheets = Annotated[
    list[str] | None,
    typer.Option(
        "--sheet",
        metavar="FILE",
        help="A price sheet, or denmark, flanders, germany or spain. Repeatable.",
    ),
]
Tables = Annotated[
    Path, typer.Option("--out", metavar="DIR", help="The folder for the tables and the report.")
]
Workers = Annotated[
    int | None,
    typer.Option("--processes", metavar="N", help="Workers. Default: one for each core."),
]
Cluster = Annotated[
    str | None,
    typer.Option("--cluster", metavar="ADDRESS", help="Simulate on this Dask scheduler's workers."),
]
KeepDays = Annotated[
    bool, typer.Option("--resume", help="Keep the days in --out whose inputs are unchanged.")
]
DiscardDays = Annotated[
    bool, typer.Option("--overwrite", help="Discard the simulated days that are in --out.")
]
