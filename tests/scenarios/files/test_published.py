"""The JSON Schema and the reference page say what the models do."""

import json
import tomllib
from pathlib import Path

import jsonschema
import pytest

from scripts.publish_keys import DOCS, published
from tests.scenarios.small import DSO, HOME, edited

ROOT = Path(__file__).parents[3]


def complaints(name, text):
    schema = json.loads((DOCS / "schemas" / f"{name}.schema.json").read_text("utf-8"))
    jsonschema.Draft202012Validator.check_schema(schema)
    # Editors hand TOML's dates to the schema as text.
    entries = json.loads(json.dumps(tomllib.loads(text), default=str))
    return [error.message for error in jsonschema.Draft202012Validator(schema).iter_errors(entries)]


def test_the_schemas_and_the_tables_of_keys_are_current():
    for path, text in published().items():
        assert path.read_text("utf-8") == text, "Run python scripts/publish_keys.py"


@pytest.mark.parametrize(
    "row",
    [
        "| `[horizon]` | `date` | | required |",
        "| | `slot_minutes` | min | 60 |",
        '| | `currency` | | `"EUR"` |',
        "| | `lambda` | | none |",
        "| `[[connection]]` | `name` | name | required |",
        "| | `initial_soc` | share | 0.5 |",
    ],
)
def test_the_tables_give_unit_and_default(row):
    assert row in published()[DOCS / "reference/scenario.md"]


@pytest.mark.parametrize("folder", ["examples/community", "tests/scenarios/format-1"])
def test_the_schemas_accept_the_examples(folder):
    homes = sorted((ROOT / folder).glob("prosumers/*.toml"))
    assert homes
    for name, file in [("dso", ROOT / folder / "dso.toml"), *(("home", home) for home in homes)]:
        assert complaints(name, file.read_text("utf-8")) == []


@pytest.mark.parametrize("options", ['column = "a"', 'column = ["a"]', 'where = { area = "DK1" }'])
def test_the_schema_accepts_each_spelling_of_a_files_options(options):
    home = edited(HOME, "price = 0.3", f'price = {{ file = "p.csv", {options} }}')
    assert complaints("home", home) == []


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("dso", "lambda", "lamda"),
        ("dso", "= 60", "= 20"),
        ("dso", '"ev"', '"car"'),
        ("home", "flexibility = 0.3", "flexibility = 30"),
        ("home", "profile_kw = 1.0", "profile_kw = [-1.0]"),
        ("home", "price = 0.3", 'price = { column = "x" }'),
        ("home", '"22:00"', '"ten"'),
    ],
)
def test_the_schemas_catch_a_mistake(name, old, new):
    assert len(complaints(name, edited({"dso": DSO, "home": HOME}[name], old, new))) == 1
