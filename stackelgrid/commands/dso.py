"""`stackelgrid dso`."""

from pathlib import Path
from typing import Annotated

import typer

from scenarios.errors import InputError
from stackelgrid import arguments
from stackelgrid.commands import options
from stackelgrid.terminal.logs import as_command


def command(
    dso_toml: Annotated[Path, typer.Argument(metavar="DSO_TOML", help="The operator's file.")],
    bind: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Where to listen, as in tcp://0.0.0.0:5555.")
    ] = "tcp://127.0.0.1:5555",
    out: options.Out = Path("out"),
    goal: options.Goal = None,
    date: options.Date = None,
    method: options.MethodFlag = "hybrid",
    max_interactions: options.MaxInteractions = None,
    seed: options.Seed = 0,
    k: options.K = None,
    t_max: options.TMax = None,
    limits_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Every home's limits, as `run --known-limits` writes."),
    ] = None,
    resume: options.Resume = False,
    overwrite: options.Overwrite = False,
    archive: options.Archive = False,
    deadline: options.Deadline = 60.0,
    join_deadline: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="How long a home may take to join. Default: as above."
        ),
    ] = None,
    on_silent: options.OnSilentFlag = "stop",
    keys: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Holds dso.key_secret. Default: keys, beside DSO_TOML."),
    ] = None,
    public_keys: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Admit each NAME.key here, not the register's keys."),
    ] = None,
    insecure: options.Insecure = False,
    address_file: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write the address here; useful with the port *."),
    ] = None,
    homes_digest: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Run the DSO alone: wait for the homes of the register, and design the tariff."""
    from dso_agent.estimation.known_limits import read_known_limits
    from dso_agent.wire.hub import Deadlines
    from scenarios.loading import load_operator
    from stackelgrid.keys import keyring
    from stackelgrid.launch.job import Job, Post, serve
    from stackelgrid.outputs.run_folder import Earlier
    from stackelgrid.terminal.summary import summary

    settings = arguments.settings_from(method, max_interactions, seed, k, t_max)
    earlier = Earlier(resume, overwrite, archive)
    deadlines = Deadlines(
        arguments.seconds("--deadline", deadline),
        arguments.seconds("--join-deadline", deadline if join_deadline is None else join_deadline),
        on_silent,
    )
    if limits_file:
        arguments.check_known_limits(method, "--limits-file")
    if insecure and (keys or public_keys):
        raise InputError("--insecure uses no keys. Drop it, or drop --keys and --public-keys.")
    with as_command():
        operator = load_operator(dso_toml, goal=goal, date=date)
        limits = read_known_limits(limits_file, operator) if limits_file else None
        folder = keys or dso_toml.parent / keyring.FOLDER
        enrolment = None if insecure else keyring.enrolment_of(operator, folder, public_keys)
        job = Job(operator, settings, limits, homes_digest)
        result = serve(job, out, earlier, Post(bind, enrolment, deadlines, address_file))
        print(summary(result, out))
