"""Copies and edits that several deployment tests make."""

import shutil
import subprocess
from pathlib import Path

import tomlkit

from stackelgrid.installation import PACKAGES

REPOSITORY = Path(__file__).parents[3]

_BESIDE_THE_PACKAGES = (
    *("pyproject.toml", "constraints.txt", "README.md", "LICENSE", ".gitignore"),
    *("Dockerfile", ".dockerignore", "docker-compose.yml", "stack.yml"),
)


def output_of(*command, timeout=600, **options):
    done = subprocess.run(
        list(map(str, command)), capture_output=True, text=True, timeout=timeout, **options
    )
    assert done.returncode == 0, f"{command}\n{done.stdout[-4000:]}\n{done.stderr[-4000:]}"
    return done.stdout.strip()


def copy_of_repository(folder):
    for name in (*PACKAGES, "examples"):
        left_out = shutil.ignore_patterns("__pycache__", *["keys"] * (name == "examples"))
        shutil.copytree(REPOSITORY / name, folder / name, ignore=left_out)
    for name in _BESIDE_THE_PACKAGES:
        shutil.copy(REPOSITORY / name, folder)
    return folder


def prices_from_file(home_file, file):
    """Move a home's retail price to a CSV file, with the same values."""
    home = tomlkit.parse(home_file.read_text())
    rows = [
        f"2024-01-17T{hour:02}:00+01:00,{price}" for hour, price in enumerate(home["retail_price"])
    ]
    (home_file.parent / file).write_text("\n".join(["time,price (EUR/kWh)", *rows, ""]))
    home["retail_price"] = reference = tomlkit.inline_table()
    reference["file"] = file
    home_file.write_text(tomlkit.dumps(home))
