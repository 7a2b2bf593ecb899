"""For `make test-lowest`: `pin` prints the lowest declared versions, and `try` uses them all."""

import json
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

REPOSITORY = Path(__file__).parents[1]


def pin() -> None:
    project = tomllib.loads((REPOSITORY / "pyproject.toml").read_text())["project"]
    print("\n".join(requirement.replace(">=", "==") for requirement in project["dependencies"]))


def try_out(folder: Path) -> None:
    import openpyxl

    def stackelgrid(*arguments: object) -> str:
        print("stackelgrid", *arguments, flush=True)
        command = [sys.executable, "-m", "stackelgrid", *map(str, arguments)]
        done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, text=True, check=True)
        return done.stdout

    assert "Commands" in stackelgrid("--help")
    stackelgrid("init", ".", "--homes", 3)
    stackelgrid("check", ".")
    stackelgrid("keys", ".")
    stackelgrid("run", ".", "--method", "hybrid")
    result = json.loads((folder / "out/result.json").read_text())
    assert result["stop_reason"] == "converged" and result["objective"] < result["flat_objective"]
    assert json.loads(stackelgrid("export", "out"))["intervals"]
    stackelgrid("reference", ".", "--no-ipopt", "--starts", 1)

    with (folder / "prosumers/home-01.toml").open("r+") as file:
        text = file.read().replace("format = 1\n", 'format = 1\ncontroller = "cost"\n')
        file.seek(0)
        file.write(text)
    stackelgrid("run", ".", "--goal", "peak", "--max-interactions", 3, "--overwrite")

    book = openpyxl.Workbook()
    book.active.append(["time", "price (EUR/kWh)"])
    for hour in range(24):
        book.active.append([f"2024-01-17 {hour:02}:00", hour / 100])
    book.save(folder / "prices.xlsx")
    day = ("--date", "2024-01-17", "--timezone", "Europe/Berlin")
    assert "0.23" in stackelgrid("inspect", "prices.xlsx", *day, "--json")


if __name__ == "__main__":
    if sys.argv[1:] == ["pin"]:
        pin()
    else:
        with tempfile.TemporaryDirectory() as name:
            try_out(Path(name))
