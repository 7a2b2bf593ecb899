"""The JSON Schema of both files, for editors. `scripts/publish_keys.py` writes it to the docs."""

import json
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from scenarios.files.declaration import Table
from scenarios.files.home_keys import HomeFile
from scenarios.files.operator_keys import OperatorFile

MODELS: dict[str, type[Table]] = {"dso.schema.json": OperatorFile, "home.schema.json": HomeFile}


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
    for option in schema["$defs"]["FileReference"]["properties"].values():
        if option.get("type") == "array":
            option["type"] = ["string", "array", "object"]
            option.pop("items")
    header = {"$schema": _ForToml.schema_dialect}
    return json.dumps(header | schema, indent=2, ensure_ascii=False) + "\n"
