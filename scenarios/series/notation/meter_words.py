"""The words with which exports name their meters, registers and totals."""

import re
from typing import Literal

from scenarios.series.notation.name_matching import folded, vocabulary, words

Direction = Literal["import", "export", "generation"]

_METER = re.compile(
    "id|ean|nmi|mpan|mprn|cups|pod|prm|pdl|gsrn|malo|melo|lclid|serial|name|naam|site|flat|home"
    "|(?:meter|metering|customer|account|house|household|client|kunden?|klant|haushalt|zahler)"
    "(?:id|no|nr|number|nummer|point)?|address|adresse|adres|dwelling|premises?|building|device"
    "|zahlpunkt|malepunkt|compteur|connection|consumer|user"
)
_REGISTER = vocabulary(
    "register registre channel kanal kanaal suffix obis direction richtung richting flow sens "
    "category categorie kategorie type typ"
)
_GROUP = vocabulary("feeder substation transformer trafo area region postcode group tariff")
_FLAG = vocabulary(
    "flag indicator status quality qualitat kwaliteit validation valid estimated code unit"
)
_TOTAL = vocabulary(
    "total totals totaal totale sum summe som gesamt all aggregate aggregated mean average avg"
)
_DIRECTIONS: dict[Direction, re.Pattern[str]] = {
    "export": re.compile(
        r"\b(?:export\w*|inject\w*|inyecc\w*|einspeis\w*|netzeinspeis\w*|teruglever\w*|feed.?in"
        r"|received|returned|immissione|vertid\w*|to grid|[12]-\d:2\.(?:8|29)\.\d|2\.(?:8|29)\.\d)\b"
    ),
    "generation": re.compile(
        r"\b(?:generat(?:ion|ed)|produ[ck]\w*|erzeug\w*|opwek\w*|solar|pv|yield|ertrag)\b"
    ),
    "import": re.compile(
        r"\b(?:import\w*|offtake|afname|prelev\w*|bezug|netzbezug|consum(?:ption|ed|o)|consomm\w*"
        r"|verbra?u\w*|forbru\w*|usage|delivered|load|from grid|(?:1-\d:)?1\.(?:8|29)\.\d)\b"
    ),
}
# Australia's channels and Ausgrid's categories. As headings, they might as well be flats.
_CODES: dict[Direction, str] = {"import": r"e\d|gc|cl", "export": r"b\d", "generation": "gg"}
_RATE = re.compile(
    r"\b(?:t[1-4]|[hn]t|day|night|dag|nacht|tag|jour|nuit|(?:off.?)?peak|high|low|normaa?l|dal"
    r"|tarif+|rate \d|general|controlled)\b"
)
_FILLER = re.compile(r"[(\[].*?[)\]]|\b(?:[km]?wh?|volume|energ\w+|power|active|grid|total)\b")


def names_meters(heading: str) -> bool:
    """Whether a column's cells say whose each row is."""
    found = words(heading)
    return any(map(_METER.fullmatch, found)) and not found & (_REGISTER | _GROUP | _FLAG - {"code"})


def names_registers(heading: str) -> bool:
    return bool(words(heading) & _REGISTER)


def names_flags(heading: str) -> bool:
    return bool(words(heading) & _FLAG)


def is_total(text: str) -> bool:
    """OBIS codes that end in 0 are the sum of the rates."""
    return bool(words(text) & _TOTAL or re.search(r"\b[12]\.8\.0\b", text))


def direction_of(text: str, *, is_cell: bool = False) -> Direction | None:
    plain = _plain(text)
    for direction, pattern in _DIRECTIONS.items():
        if pattern.search(plain) or (is_cell and re.fullmatch(_CODES[direction], plain)):
            return direction
    return None


def is_register(text: str) -> bool:
    """Whether the text names a register and nothing else, as `Import T1 (kWh)` does."""
    return bool(direction_of(text) or _RATE.search(_plain(text))) and not owner_of(text)


def owner_of(heading: str) -> str:
    """The `house 1` of `House 1 import T2 (kWh)`."""
    rest = _plain(heading)
    for pattern in (*_DIRECTIONS.values(), _RATE, _FILLER):
        rest = pattern.sub(" ", rest)
    return " ".join(re.findall(r"[^\W_]+", rest))


def _plain(text: str) -> str:
    return folded(re.sub("_|(?<=[a-z]{2})(?=[A-Z])", " ", text))
