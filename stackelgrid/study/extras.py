"""Libraries that only the study tools need."""

from importlib import util

from scenarios.errors import InputError


def require(command: str, extra: str, *modules: str) -> None:
    if missing := [module for module in modules if util.find_spec(module) is None]:
        raise InputError(
            f"stackelgrid {command} needs {' and '.join(missing)}. "
            f"Install the extra: pip install 'stackelgrid[{extra}]'"
        )
