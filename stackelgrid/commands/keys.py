"""`stackelgrid keys`."""

from pathlib import Path
from typing import Annotated

import typer

from protocol.keys import DSO, ensure_pair, is_key, key_names, read_public, secret_path
from scenarios.errors import InputError
from stackelgrid.keys.keyring import FOLDER
from stackelgrid.terminal.logs import as_command


def command(
    scenario: Annotated[
        Path | None,
        typer.Argument(metavar="SCENARIO", help="The folder or dso.toml to enrol homes in."),
    ] = None,
    homes: Annotated[
        list[str] | None, typer.Option("--home", metavar="NAME", help="Only this home. Repeatable.")
    ] = None,
    dso: Annotated[bool, typer.Option("--dso", help="Only the DSO's own pair.")] = False,
    public_key: Annotated[
        str | None,
        typer.Option(metavar="FILE|KEY", help="Enrol this key, which --home made for itself."),
    ] = None,
    keys: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Where pairs are kept. Default: keys, in SCENARIO."),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace pairs and enrolled keys that exist.")
    ] = False,
) -> None:
    """Make key pairs, and enrol homes in the register.

    With SCENARIO alone: a pair for the DSO and for each home that has none, all enrolled.
    With --home alone: that home's pair, on its own machine.
    With SCENARIO, --home and --public-key: enrol a key that a home has sent.
    """
    homes = homes or []
    if public_key is not None and not (scenario and len(homes) == 1):
        raise InputError("--public-key enrols one home. Give SCENARIO and one --home with it.")
    if not (scenario or homes or dso):
        raise InputError("Say whose keys to make: give SCENARIO, --home NAME or --dso.")
    if not all(name and name.isprintable() for name in homes):
        raise InputError("--home is empty or unprintable. Give the name in the home's file.")
    with as_command():
        if scenario is None:
            folder = keys or Path(FOLDER)
            for name in [*([DSO] if dso else []), *key_names(homes, folder).values()]:
                _pair(folder, name, replace)
        else:
            _enrol(scenario, homes, dso, public_key, keys, replace)


def _enrol(
    scenario: Path,
    homes: list[str],
    dso: bool,
    public_key: str | None,
    keys: Path | None,
    replace: bool,
) -> None:
    from scenarios.loading import OPERATOR_FILE
    from stackelgrid.keys.keyring import Register

    path = scenario / OPERATOR_FILE if scenario.is_dir() else scenario
    register, folder = Register(path), keys or path.parent / FOLDER
    for name in homes:
        register.require(name)
    everyone = not homes and not dso
    if everyone or dso:
        _pair(folder, DSO, replace)
    names = list(register.keys) if everyone else homes
    files = key_names(names, folder)
    for name in names:
        if public_key is not None:
            key = public_key if is_key(public_key) else _sent_key(Path(public_key))
        elif (enrolled := register.keys[name]) and not replace:
            # Its secret may well be on the home's own machine.
            key = enrolled
        else:
            key = _pair(folder, files[name], replace)
        register.enrol(name, key, replace=replace)
    register.save()
    if names:
        print(f"Enrolled in {path}: {names[0] if len(names) == 1 else f'{len(names)} homes'}")


def _sent_key(path: Path) -> str:
    if not path.is_file():
        raise InputError(
            f"--public-key {path} is neither a file nor a key of 40 characters. "
            "Give the home's NAME.key file."
        )
    return read_public(path)


def _pair(folder: Path, name: str, replace: bool) -> str:
    path, new_folder = secret_path(folder, name), not folder.exists()
    verb = "Kept" if path.exists() and not replace else "Made"
    public = ensure_pair(folder, name, replace=replace).public
    if new_folder:
        (folder / ".gitignore").write_text("*\n")
    print(f"{verb} {path}, with the public key {public}")
    return public
