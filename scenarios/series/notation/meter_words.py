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
    "register registre channel kanal kanaal suffix obis direction richtung richting flow sens"
)
_CATEGORY = vocabulary(
    "category categorie kategorie type typ flag indicator status quality qualitat kwaliteit "
    "validation valid estimated uom eenheid einheit"
)
_GROUP = vocabulary("feeder substation transformer trafo area region postcode group tariff")
_OTHER_QUANTITY = vocabulary(
    "price cost costs temperature temp humidity irradiance voltage volt volts current amps "
    "frequency factor reactive kvar kvarh varh kva kvah gas water m3 capacity kwp postcode zip "
    "latitude longitude year month weekday count"
)
_TOTAL = vocabulary(
    "total totals totaal totale sum summe som gesamt all aggregate aggregated mean average avg"
)
_DIRECTIONS: dict[Direction, re.Pattern[str]] = {
    "export": re.compile(
        r"\b(?:export\w*|inject\w*|inyecc\w*|einspeis\w*|netzeinspeis\w*|teruglever\w*|feed.?in"
        r"|received|returned|immissione|vertid\w*|to grid|(?:1-\d:)?2\.(?:8|29)\.\d)\b"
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
_CODES: dict[Direction, str] = {
    "import": r"e\d|gc|cl|a\+|\+a",
    "export": r"b\d|a-|-a",
    "generation": "gg",
}
_RATE = re.compile(
    r"\b(?:t[1-4]|[hn]t|day|night|dag|nacht|tag|jour|nuit|(?:off.?)?peak|normaa?l|dal"
    r"|tarif+|rate \d|general|controlled|[12]\.8\.[1-9])\b"
)
_FILLER = re.compile(
    r"\b(?:[km]?wh?|volume|energ\w+|power|active|grid|total|value|reading|max|l[123])\b"
)


def names_meters(heading: str) -> bool:
    """Whether a column's cells may say whose each row is."""
    found = words(heading)
    return any(map(_METER.fullmatch, found)) and not found & (_REGISTER | _CATEGORY | _GROUP)


def is_id(heading: str) -> bool:
    """`Customer` heads ids, and `Customer 7` that customer's readings."""
    return names_meters(heading) and not re.search(r"\d", heading)


def names_registers(heading: str) -> bool:
    return bool(words(heading) & _REGISTER)


def names_categories(heading: str) -> bool:
    """Registers, kinds of customer, flags of quality and the like."""
    return bool(words(heading) & (_REGISTER | _CATEGORY)) or folded(heading) == "unit"


def names_other_quantity(heading: str) -> bool:
    """`Water Lane 4` is a home."""
    is_numbered = re.search(r"\b\d+[a-z]?\b", _plain(heading))
    return bool(words(heading) & _OTHER_QUANTITY or "°" in heading) and not is_numbered


def is_total(text: str) -> bool:
    """An OBIS code that ends in 0 is the sum of the rates. `All Saints Road 4` is a home."""
    is_named = words(text) & _TOTAL and not re.search(r"\d", text)
    return bool(is_named or re.search(r"\b[12]\.8\.0\b", text))


def direction_of(text: str, *, is_cell: bool = False) -> Direction | None:
    plain = _plain(text)
    for direction, pattern in _DIRECTIONS.items():
        if pattern.search(plain) or (is_cell and re.fullmatch(_CODES[direction], plain)):
            return direction
    return None


def is_rate(text: str, is_cell: bool) -> bool:
    """Whether this is one of a meter's registers that add up, such as those of day and night."""
    return bool(_RATE.search(_plain(text))) or (is_cell and is_register_code(text))


def is_register_code(cell: str) -> bool:
    return any(re.fullmatch(code, _plain(cell)) for code in _CODES.values())


def is_of_a_register(heading: str) -> bool:
    """Whether a heading names one of several series of a meter, as `House 1 import` does."""
    return bool(direction_of(heading) or is_rate(heading, False) or not owner_of(heading))


def is_register(text: str) -> bool:
    """Whether the text names a register and nothing else, as `Import T1 (kWh)` does."""
    return bool(direction_of(text)) and not owner_of(text)


def owner_of(heading: str) -> str:
    """The `house 1` of `House 1 import T2 (kWh)`."""
    rest = _plain(heading)
    for pattern in (*_DIRECTIONS.values(), _RATE, _FILLER):
        rest = pattern.sub(" ", rest)
    return " ".join(re.findall(r"[^\W_]+", rest))


def _plain(text: str) -> str:
    return folded(re.sub("_|(?<=[a-z]{2})(?=[A-Z])", " ", text))
