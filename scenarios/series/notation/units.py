"""Units of price, power and energy, wherever a text mentions one."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from scenarios.series.file_reference import Quantity
from scenarios.series.notation.name_matching import folded

_PREFIXES = {"": 1e-3, "k": 1.0, "m": 1e3, "g": 1e6}
_CENTS = {
    *("c", "ct", "cts", "cent", "cents", "centimes", "eurocent", "eurocents", "eurct", "ceur"),
    *("p", "pence", "gbx", "ore", "oere", "rp", "rappen", "snt", "gr", "¢", "c€", "€c", "€ct"),
    *("ct€", "€cent", "€cents"),
}
_SYMBOLS = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "ore": "KR"}
# These signs do not say whose dollars or crowns they are.
_SHARED = {"$": ("USD", "AUD", "CAD", "NZD"), "KR": ("DKK", "NOK", "SEK", "ISK")}
ROUGHLY_PER_EURO = {
    **dict.fromkeys(("EUR", "GBP", "$", "USD", "CHF", "CAD", "AUD", "NZD", "BGN"), 1),
    **dict.fromkeys(("PLN", "RON", "BRL"), 5),
    **dict.fromkeys(("DKK", "NOK", "SEK", "KR", "CNY"), 10),
    **dict.fromkeys(("CZK", "ZAR", "TRY", "UAH"), 30),
    **dict.fromkeys(("ISK", "JPY", "RSD", "INR"), 150),
    **{"HUF": 400, "KRW": 1500},
}
"""Orders of magnitude, to judge whether a price is believable. Nothing is ever converted."""

_PRICE_WORD = re.compile(r"pri[cjx]|pris(er)?\b|preis|prezz|precio|hinta")
_MEASURE = re.compile(r"(?<![a-z])(?P<prefix>[kmg]?)w(?P<hours>h?)(?![a-z])")
_DIVIDED = re.compile(r" ?(?:/|per |\^?-1)")
_PER_INTERVAL = re.compile(r" ?(?:/|per) ?(?:\d+ ?min|slot|interval|half|quarter|hh\b)")
_PER_HOUR = re.compile(r" ?(?:/|per) ?h(?:our)?\b")
_PER = re.compile(r"(?:/|\b(?:per|pro|par|je)) ?$")
_SPELLED = {"kilowatt": "kw", "megawatt": "mw", "watt": "w"}

EITHER = "per kWh or kW"
"""The label of bare numbers when nothing says whether they are prices."""


@dataclass(frozen=True)
class Unit:
    kind: Quantity | Literal["energy"]
    factor: float
    """To per kWh, kW or kWh."""
    currency: str = ""
    label: str = field(default="", compare=False)

    @property
    def quantity(self) -> Quantity:
        return "power" if self.kind == "energy" else self.kind

    @property
    def converted(self) -> str:
        """The unit of the values once they are read."""
        if self.kind == "price":
            return f"{self.currency} per kWh".strip()
        return self.label if self.label == EITHER or self.quantity != "power" else "kW"

    def may_be_in(self, currency: str) -> bool:
        code = currency_in(currency) or currency.upper()
        ours, theirs = ({one, *_SHARED.get(one, ())} for one in (self.currency, code))
        return not self.currency or bool(ours & theirs)

    def agrees_with(self, other: "Unit") -> bool:
        return (self.kind, self.factor) == (other.kind, other.factor)


@lru_cache(maxsize=4096)
def find_unit(text: str) -> Unit | None:
    """The unit in `Belgien [€/MWh]`, `eur_per_mwh` or `Import T1 kWh`. `W/m2` is none."""
    plain = _plain(text)
    # In "P_w (kWh)" the bracket has the last word.
    found = max(_MEASURE.finditer(plain), key=lambda match: len(match[0]), default=None)
    if not found:
        return None
    before, after = plain[: found.start()], plain[found.end() :]
    size = _PREFIXES[found["prefix"]]
    name = found["prefix"].replace("m", "M").replace("g", "G") + "W" + found["hours"]
    if not found["hours"]:
        is_ratio = _DIVIDED.match(after) or _PER.search(before)
        return None if is_ratio else Unit("power", size, label=name)
    tokens = re.findall(r"[a-z€£$¢]+", _PER.sub("", before))
    last = tokens[-1] if tokens else ""
    # A lone "p" or "c" is money only in front of a slash.
    is_money = bool(currency_in(last)) or (last in _CENTS and len(last) > 1)
    if _PER.search(before) or is_money or _PRICE_WORD.search(plain):
        currency = currency_in(plain)
        if last in _CENTS or "GBp" in text or {"cent", "cents", "ct"} & set(tokens[-2:]):
            return Unit("price", 0.01 / size, currency, f"cents/{name}")
        return Unit(
            "price", 1 / size, currency, f"{currency}/{name}" if currency else f"per {name}"
        )
    if _PER_HOUR.match(after):
        return Unit("power", size, label=name[:-1])
    if _DIVIDED.match(after) and not _PER_INTERVAL.match(after):
        return None
    return Unit("energy", size, label=name)


def currency_in(text: str) -> str:
    tokens = re.findall(r"[a-z]+|[€£$]", _plain(text))
    codes = [_SYMBOLS.get(token, token.upper()) for token in tokens]
    known = [code for code in codes if code in ROUGHLY_PER_EURO]
    return min(known, key=lambda code: code in _SHARED, default="")


def mentions_price(text: str) -> bool:
    return bool(_PRICE_WORD.search(_plain(text)))


def is_only_unit(text: str) -> bool:
    """Whether this is a cell of a row of units rather than a column's name."""
    return bool(re.fullmatch(r"[(\[].*[)\]]|(\S{1,5} ?/ ?)?[kmg]?wh?", folded(text)))


def _plain(text: str) -> str:
    apart = re.sub(r"(?<=[a-z]{2})(?<![kKM]Wh)(?=[A-Z])", " ", re.sub("(?<=[a-z])kW", " kW", text))
    plain = folded(apart.replace("_", " "))
    for word, symbol in _SPELLED.items():
        plain = re.sub(rf"\b{word}s?([- ]?hours?)?\b", rf"{symbol}\1", plain)
    plain = re.sub(r"w[- ]?hours?\b|\b(?<!/)w h\b|(?<=\b[km])w h\b", "wh", plain)
    # Tools that split names at capitals leave "k_wh" and "K Wh".
    return re.sub(r"\b([kmg]) (wh?)\b", r"\1\2", plain)
