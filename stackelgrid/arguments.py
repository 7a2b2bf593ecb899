"""The checks of flags and arguments, which the commands and the Python API share."""

import math
from typing import Literal, get_args

from dso_agent.settings import Method, Settings
from scenarios.errors import InputError

Rule = Literal["flat", "current", "two-level", "proportional", "cancel-market", "proposed", "asked"]
RULES: tuple[Rule, ...] = get_args(Rule)
"""Those that a back-test can compare, in the order of its tables."""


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


def share(flag: str, value: float, what: str) -> float:
    if not (isinstance(value, int | float) and 0 <= value <= 1):
        raise InputError(f"{flag} is {value}. Give {what} from 0 to 1, such as 0.3 for 30%.")
    return float(value)


def whole(flag: str, given: object, least: int = 1, otherwise: str = "") -> int:
    if not str(given).isdecimal() or int(str(given)) < least:
        raise InputError(f'{flag} is "{given}". Give a whole number from {least} up{otherwise}.')
    return int(str(given))
