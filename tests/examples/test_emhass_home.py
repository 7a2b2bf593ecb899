"""EMHASS in its own environment, against a DSO in ours, over TCP and with keys."""

import dataclasses
import subprocess
import tomllib

import numpy as np
import pytest

from dso_agent.journal.journal_file import read_journal
from household.tariff import Tariff
from prosumer_agent.response import Responder
from tests.command import stackelgrid
from tests.peers import free_address
from tests.stackelgrid.compose.files import REPOSITORY

PYTHON = REPOSITORY / ".venv-emhass/bin/python"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not PYTHON.exists(), reason="`make emhass` builds its environment"),
]


def starting_at(slot, part):
    if not dataclasses.is_dataclass(part):
        return np.roll(part, -slot) if isinstance(part, np.ndarray) else part
    fields = (field.name for field in dataclasses.fields(part))
    return type(part)(**{name: starting_at(slot, getattr(part, name)) for name in fields})


def test_emhass_answers_a_dso_and_pays_what_our_own_cost_home_would(
    start, scenario, three_homes, tmp_path, capsys
):
    address, (first, *others) = free_address(), sorted(scenario.glob("prosumers/*.toml"))
    assert stackelgrid(capsys, "keys", scenario).status == 0
    with (scenario / "dso.toml").open("a") as file:
        file.write("\n[tariff]\ncapacity_price = 0.1\n")
    flags = ("--bind", address, "--goal", "peak", "--max-interactions", 4)
    dso = start("dso", scenario / "dso.toml", *flags)
    start("prosumer", *others, "--connect", address)
    example = [PYTHON, REPOSITORY / "examples/emhass_home.py", first, "--connect", address]
    subprocess.run([*example, "--keys", scenario / "keys"], check=True, timeout=180)
    dso.ends_with(0)

    # Another program with the same devices: the same bill, though not the same schedule.
    home = three_homes.homes[0]
    assert home.battery and home.ev and home.pv
    # EMHASS's day begins at the departure, with the battery at its initial charge.
    departure = int(tomllib.loads(first.read_text())["ev"]["departure"][:2])
    fixed_load = dataclasses.replace(home.load, flexibility=0.0)
    alike = dataclasses.replace(home, load=fixed_load, sensitivity=None)
    ours = Responder(starting_at(departure, alike))
    asked = read_journal(tmp_path / "out/journal.jsonl").finished
    assert len({tuple(one.tariff) for one in asked}) > 1
    assert not any(one.homes.blind for one in asked)
    for one in asked:
        tariff, charge = np.roll(one.tariff, -departure), 0.1 * (one.phase != "start")
        answer_kw = ours.answer(Tariff(tariff, None, charge), np.zeros(24), False).values_kw
        theirs, own = (
            (home.retail_price + one.tariff) @ kw + charge * kw.max()
            for kw in (one.home_offtake_kw[0], np.roll(answer_kw, departure))
        )
        assert theirs == pytest.approx(own, rel=1e-4)
