"""The rules that a back-test can compare, in the order of its tables."""

from typing import Literal, get_args

Rule = Literal["flat", "current", "two-level", "proportional", "proposed", "asked"]
RULES: tuple[Rule, ...] = get_args(Rule)
