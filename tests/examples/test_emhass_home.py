"""EMHASS in its own environment, against a DSO in ours, over TCP and with keys."""

import dataclasses
import subprocess

import numpy as np
import pytest

from prosumer_agent.response import Responder
from stackelgrid.outputs.result_files import read_result
from tests.command import stackelgrid
from tests.peers import free_address
from tests.stackelgrid.compose.files import REPOSITORY

PYTHON = REPOSITORY / ".venv-emhass/bin/python"

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not PYTHON.exists(), reason="`make emhass` builds its environment"),
]


def test_emhass_answers_a_dso_and_pays_what_our_own_cost_home_would(
    start, scenario, three_homes, tmp_path, capsys
):
    address, (first, *others) = free_address(), sorted(scenario.glob("prosumers/*.toml"))
    assert stackelgrid(capsys, "keys", scenario).status == 0
    flags = ("--bind", address, "--goal", "peak", "--max-interactions", 4)
    dso = start("dso", scenario / "dso.toml", *flags)
    start("prosumer", *others, "--connect", address)
    example = [PYTHON, REPOSITORY / "examples/emhass_home.py", first, "--connect", address]
    subprocess.run([*example, "--keys", scenario / "keys"], check=True, timeout=180)
    dso.ends_with(0)

    # Another program with the same devices: the same bill, though not the same schedule.
    result, home = read_result(tmp_path / "out"), three_homes.homes[0]
    assert home.battery and home.ev and home.pv
    fixed_load = dataclasses.replace(home.load, flexibility=0.0)
    ours = Responder(dataclasses.replace(home, load=fixed_load, sensitivity=None))
    for tariff, offtake_kw in (
        (result.flat_tariff, result.homes[0].flat_offtake_kw),
        (result.tariff, result.homes[0].offtake_kw),
    ):
        price = home.retail_price + tariff
        least = price @ ours.answer(np.array(tariff), np.zeros(24), False)
        # The two hold the battery's charge fixed at different hours.
        assert price @ offtake_kw == pytest.approx(least, rel=0.05)
