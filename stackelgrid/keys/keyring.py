"""Where each agent finds its keys, and the rule that a key belongs to one name."""

from pathlib import Path

from protocol.dialer import Credentials
from protocol.keys import DSO, is_key, key_name, public_path, read_pair, read_public, secret_path
from protocol.listener import Enrolment
from scenarios.errors import InputError
from scenarios.loading import HOMES_FOLDER
from scenarios.operator import Operator

FOLDER = "keys"


def folder_for(home_file: Path) -> Path:
    """`keys` beside the home's file, or else beside the `prosumers` folder that holds it."""
    folder = home_file.absolute().parent
    if folder.name == HOMES_FOLDER and not (folder / FOLDER).is_dir():
        return folder.parent / FOLDER
    return folder / FOLDER


def credentials_of(name: str, folder: Path) -> Credentials:
    pair = read_pair(secret_path(folder, key_name(name, folder)))
    return Credentials(pair, read_public(public_path(folder, DSO)))


def enrolment_of(operator: Operator, folder: Path, public_keys: Path | None) -> Enrolment:
    """The keys to admit: those in the register, or else those in the folder `public_keys`."""
    pair = read_pair(secret_path(folder, DSO))
    owners: dict[str, str] = {}
    problems = []
    for connection in operator.register:
        name, key = connection.name, connection.public_key
        place = f"{operator.source}: [[connection]] {name}: public_key"
        if public_keys:
            path = public_path(public_keys, key_name(name, public_keys))
            place, key = str(path), read_public(path)
        if key is None or not is_key(key):
            problem = "is missing" if key is None else "is not a key"
            problems.append(f"{place} {problem}. Enrol the home with `stackelgrid keys`.")
        elif owners.setdefault(key, name) != name:
            problems.append(
                f"{place} is the key of {owners[key]} too. "
                "Give each home its own, with `stackelgrid keys --replace`."
            )
    if problems:
        raise InputError(*problems)
    return Enrolment(pair, owners)
