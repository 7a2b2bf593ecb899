"""Numbers and lists as a reader expects them."""

import math
from collections.abc import Sequence

_NAMES_SHOWN = 8


def fixed(value: float, decimals: int = 2) -> str:
    return f"{value:z,.{decimals}f}".replace("-", "−")


def price_decimals(usual: float) -> int:
    """Two digits of the usual price, whether a kWh costs 0.07 euros or 28 forints."""
    return min(max(1 - math.floor(math.log10(usual)), 2), 6)


def amount(value: float) -> str:
    """One decimal, or as many as it takes to show that there is something."""
    return fixed(value, next((d for d in range(1, 6) if abs(value) >= 10**-d), 6) if value else 1)


def signed(value: float, decimals: int = 2) -> str:
    return "+" * bool(round(value, decimals) > 0) + fixed(value, decimals)


def percent(before: float, after: float) -> str:
    """The change, or a dash where it starts from what prints as zero."""
    if round(before, 3) == 0:
        return "–"
    return signed(100 * (after - before) / abs(before), 1) + "%"


def change(before: float, after: float) -> str:
    """The verb phrase for a plural subject: `rise by 3.0%`."""
    share = percent(before, after)
    if share[0] in "+−":
        return f"{'rise' if after > before else 'fall'} by {share[1:]}"
    return "stay the same" if round(after - before, 3) == 0 or share != "–" else "change"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def ordinal(number: int) -> str:
    last_digit = 0 if number % 100 in (11, 12, 13) else number % 10
    return f"{number:,}" + {1: "st", 2: "nd", 3: "rd"}.get(last_digit, "th")


def listed(words: Sequence[str]) -> str:
    if len(words) > _NAMES_SHOWN:
        words = [*words[: _NAMES_SHOWN - 1], f"{len(words) - _NAMES_SHOWN + 1:,} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))
