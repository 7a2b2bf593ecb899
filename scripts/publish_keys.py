"""Write the JSON Schemas, and the tables of keys in docs/reference, from the models.

Run it after changing a key: python scripts/publish_keys.py
"""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from scenarios.files.declaration import Table, keys_of
from scenarios.files.home_keys import HomeFile
from scenarios.files.operator_keys import OperatorFile
from scenarios.sheets.form import Form
from scenarios.sheets.sheet import Sheet

DOCS = Path(__file__).parents[1] / "docs"

_HEAD = "| Table | Key | Unit | Default | Meaning |\n|---|---|---|---|---|\n"
_TABLE = re.compile(re.escape(_HEAD) + r"(?:\|.*\n)*")


MODELS: dict[str, type[Table]] = {
    "dso.schema.json": OperatorFile,
    "home.schema.json": HomeFile,
    "sheet.schema.json": Sheet,
    "form.schema.json": Form,
}
PAGES = {"scenario.md": (OperatorFile, HomeFile), "sheets.md": (Sheet, Form)}


class _ForToml(GenerateJsonSchema):
    """TOML has no null: an optional key is left out."""

    def nullable_schema(self, schema: core_schema.NullableSchema) -> JsonSchemaValue:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: core_schema.WithDefaultSchema) -> JsonSchemaValue:
        if schema.get("default") in (None, {}, []):
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def schema_text(name: str) -> str:
    schema = MODELS[name].model_json_schema(schema_generator=_ForToml)
    for table in (schema, *schema["$defs"].values()):
        for key in table["properties"].values():
            if unit := key.get("x-unit"):  # Editors show the description alone.
                key["description"] += f" ({unit})"
    # These take one text as well as a list, and `where` a table too.
    for option in schema["$defs"].get("FileReference", {}).get("properties", {}).values():
        if option.get("type") == "array":
            option["type"] = ["string", "array", "object"]
            option.pop("items")
    header = {"$schema": _ForToml.schema_dialect}
    return json.dumps(header | schema, indent=2, ensure_ascii=False) + "\n"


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


def page_text(page: Path, models: tuple[type[Table], ...]) -> str:
    tables = iter(models)
    text, count = _TABLE.subn(
        lambda _: _HEAD + "".join(rows(next(tables))), page.read_text("utf-8")
    )
    if count != len(models):
        raise SystemExit(f"{page}: needs one table for each file, starting with\n{_HEAD}")
    return text


def published() -> dict[Path, str]:
    pages = {DOCS / "reference" / name: models for name, models in PAGES.items()}
    schemas = {DOCS / "schemas" / name: schema_text(name) for name in MODELS}
    return {page: page_text(page, models) for page, models in pages.items()} | schemas


if __name__ == "__main__":
    for path, content in published().items():
        path.write_text(content, encoding="utf-8")
