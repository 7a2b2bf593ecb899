"""Write the JSON Schemas, and the tables in docs/reference/scenario.md, from the models.

Run it after changing a key: python scripts/publish_keys.py
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from scenarios.files.declaration import Table, keys_of
from scenarios.files.schema import MODELS, schema_text

DOCS = Path(__file__).parents[1] / "docs"

_HEAD = "| Table | Key | Unit | Default | Meaning |\n|---|---|---|---|---|\n"
_TABLE = re.compile(re.escape(_HEAD) + r"(?:\|.*\n)*")


def rows(table: type[Table], heading: str = "top") -> Iterator[str]:
    for name, key in keys_of(table).items():
        if key.table:
            yield from rows(key.table, f"`[[{name}]]`" if key.repeated else f"`[{name}]`")
            continue
        field = table.model_fields[key.attribute]
        default = "required" if key.default is ... else "none"
        if isinstance(key.default, str):
            default = f"`{json.dumps(key.default)}`"
        elif isinstance(key.default, int | float):
            default = f"{key.default:g}"
        cells = (
            heading,
            f"`{name}`",
            field.json_schema_extra["x-unit"],
            default,
            field.description,
        )
        yield "|" + "".join(f" {cell} |" if cell else " |" for cell in cells) + "\n"
        heading = ""


def published() -> dict[Path, str]:
    tables = iter(MODELS.values())
    page = DOCS / "reference/scenario.md"
    text, count = _TABLE.subn(
        lambda _: _HEAD + "".join(rows(next(tables))), page.read_text("utf-8")
    )
    if count != len(MODELS):
        raise SystemExit(f"{page}: needs one table for each file, starting with\n{_HEAD}")
    return {page: text} | {DOCS / "schemas" / name: schema_text(name) for name in MODELS}


if __name__ == "__main__":
    for path, content in published().items():
        path.write_text(content, encoding="utf-8")
