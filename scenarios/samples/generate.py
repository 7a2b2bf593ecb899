"""Write a sample community as a commented scenario to edit."""

import datetime as dt
import json
from pathlib import Path

import jinja2

from household.home import Home
from household.layout import DEVICES
from scenarios.errors import InputError
from scenarios.files.home_file import parse_home
from scenarios.files.operator_file import parse_horizon
from scenarios.horizon import Horizon
from scenarios.loading import HOMES_FOLDER, OPERATOR_FILE, StrPath
from scenarios.samples import assumptions

DEFAULT_DATE = dt.date(2024, 1, 17)
DEFAULT_TIMEZONE = "Europe/Berlin"
MAX_HOMES = 100_000

_VALUES_A_LINE = 12


def write_community(
    folder: StrPath,
    *,
    homes: int = 10,
    date: dt.date = DEFAULT_DATE,
    seed: int = 0,
    slot_minutes: int = 60,
    timezone: str = DEFAULT_TIMEZONE,
    capacity: bool = True,
) -> None:
    """With the defaults, this is the bundled community. No existing file is ever replaced."""
    folder = Path(folder)
    if not 1 <= homes <= MAX_HOMES:
        raise InputError(f"homes is {homes}. Ask for 1 to {MAX_HOMES:,} homes.")
    horizon = parse_horizon(
        folder, {"date": date, "timezone": timezone, "slot_minutes": slot_minutes}
    )
    try:
        _refuse_to_overwrite(folder)
        texts = _texts(horizon, homes, seed, capacity)
        (folder / HOMES_FOLDER).mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8", newline="\n") as stream:
                stream.write(text)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None


def _refuse_to_overwrite(folder: Path) -> None:
    for file in (folder / OPERATOR_FILE, *sorted((folder / HOMES_FOLDER).glob("*.toml"))):
        if file.exists():
            raise InputError(
                f"{file}: exists already, and nothing was changed. "
                "Choose another folder, or remove that scenario first."
            )


def _texts(horizon: Horizon, homes: int, seed: int, capacity: bool) -> dict[str, str]:
    digits = max(2, len(str(homes)))
    samples = [
        assumptions.sample_home(index, f"home-{index + 1:0{digits}}", horizon, seed)
        for index in range(homes)
    ]
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("scenarios.samples"),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    templates.filters["toml"] = _toml
    home_template = templates.get_template("home.toml.j2")
    texts = {
        f"{HOMES_FOLDER}/{sample.entries['name']}.toml": home_template.render(
            sample.entries, building=sample.building, varied=sample.varied
        )
        for sample in samples
    }
    capacity_kw = None
    if capacity:
        capacity_kw = assumptions.evening_capacity([_home(s, horizon) for s in samples], horizon)
    texts[OPERATOR_FILE] = templates.get_template("dso.toml.j2").render(
        horizon=horizon,
        mean_tariff=assumptions.MEAN_TARIFF,
        mu=assumptions.MU_PER_HOME * homes,
        lambda_=assumptions.LAMBDA_PER_HOME * homes,
        capacity_kw=capacity_kw,
        homes=[sample.entries for sample in samples],
        kinds=DEVICES,
    )
    return texts


def _home(sample: assumptions.SampleHome, horizon: Horizon) -> Home:
    parsed = parse_home(Path(sample.entries["name"]), sample.entries, horizon)
    if parsed.home is None:
        raise InputError(*parsed.problems)
    return parsed.home


def _toml(value: object) -> str:
    """Numbers, plain text and lists of them are spelt in TOML as in JSON."""
    if not isinstance(value, list) or len(value) <= _VALUES_A_LINE:
        return json.dumps(value)
    lines = (value[i : i + _VALUES_A_LINE] for i in range(0, len(value), _VALUES_A_LINE))
    return "[\n" + "".join(f"  {json.dumps(line)[1:-1]},\n" for line in lines) + "]"
