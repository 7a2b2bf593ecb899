"""Comparing names as people type them: without regard to case, accents or spacing."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

_CAMEL_JOINT = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")


@lru_cache(maxsize=8192)
def folded(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(bare.replace("ø", "o").split())


@lru_cache(maxsize=8192)
def words(name: str) -> frozenset[str]:
    """The words of `SpotPriceEUR`, `start_utc` or `From (date)`."""
    return frozenset(re.findall(r"[^\W_]+", folded(_CAMEL_JOINT.sub(" ", name))))


def vocabulary(spaced: str) -> frozenset[str]:
    return frozenset(spaced.split())


def containing(part: str, texts: Iterable[str]) -> list[str]:
    """The texts that hold `part`. Whole words win, so that `DK1` does not bring in `DK10`."""
    needle = folded(part)
    found = [text for text in texts if needle in folded(text)]
    whole = re.compile(rf"(?<![^\W_]){re.escape(needle)}(?![^\W_])")
    return [text for text in found if whole.search(folded(text))] or found


def best_matches(part: str, names: list[str]) -> list[str]:
    """The names that `part` means: in full, in full but for a bracketed unit, or in part."""
    if part in names:
        return [name for name in names if name == part]
    needle = folded(part)
    return (
        [name for name in names if folded(name) == needle]
        or [name for name in names if re.split(r" ?[(\[]", folded(name))[0] == needle]
        or containing(part, names)
        or [name for name in names if _letters(part) and _letters(part) in _letters(name)]
    )


def _letters(text: str) -> str:
    return re.sub(r"[\W_]", "", folded(text))
