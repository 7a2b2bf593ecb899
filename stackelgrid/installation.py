"""What is installed: our top-level packages, whose names are common words, and the extras."""

from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKAGES = ("protocol", "household", "scenarios", "prosumer_agent", "dso_agent", "stackelgrid")


def check_unshadowed() -> None:
    """A script's own folder comes first on its path, and a library may not change that."""
    for name in PACKAGES:
        origin = getattr(find_spec(name), "origin", None)
        if origin and Path(origin).resolve().parent != (ROOT / name).resolve():
            raise ImportError(
                f"{origin} hides Stackelgrid's package {name}. Rename it, or run Python with -P."
            )


def require(command: str, extra: str, *modules: str) -> None:
    if missing := [module for module in modules if find_spec(module) is None]:
        from scenarios.errors import InputError  # Only now, since a user's file may hide it.

        raise InputError(
            f"stackelgrid {command} needs {' and '.join(missing)}. "
            f"Install the extra: pip install 'stackelgrid[{extra}]'"
        )
