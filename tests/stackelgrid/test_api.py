"""The Python API, and with it real agents over in-process sockets."""

import dataclasses
import subprocess
import sys

import numpy as np
import pytest

import stackelgrid
from household.tariff import Tariff
from prosumer_agent.response import Responder
from stackelgrid.launch.inprocess import connected
from stackelgrid.outputs.stored import read_result


def test_a_round_in_process_is_every_homes_own_answer(three_homes):
    tariff, signal = np.linspace(0, 0.2, 24), np.linspace(1, 0, 24)
    with connected(three_homes.operator, three_homes.homes[::-1], schedules=True) as link:
        replies = link.broadcast(Tariff(tariff), signal)
    for number, home in enumerate(three_homes.homes):
        responder = Responder(home)
        assert (
            replies.actions[number].tolist()
            == responder.answer(Tariff(tariff), signal, True).values_kw.tolist()
        )
        assert (
            replies.offtake_kw[number] == responder.answer(Tariff(tariff), signal, False).values_kw
        ).all()


def test_the_same_seed_gives_the_same_result(three_homes, tmp_path):
    def run(seed, **more):
        return stackelgrid.run(
            three_homes.folder, method="zeroth-order", max_interactions=6, seed=seed, **more
        )

    first = run(1, out=tmp_path)
    assert first == run(1) == read_result(tmp_path)
    assert first.history != run(2).history


def test_the_bundled_community_needs_no_path():
    scenario = stackelgrid.load_scenario()
    assert isinstance(scenario, stackelgrid.Scenario) and len(scenario.homes) == 10
    assert all(path.is_file() for path in scenario.home_files)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"method": "magic"}, "Choose from hybrid"),
        ({"max_interactions": 0}, "--max-interactions"),
        ({"max_interactions": 2.5}, "--max-interactions"),
        ({"seed": -1}, "--seed"),
        ({"k": 3}, "--method paper"),
        ({"method": "paper", "k": "often"}, "adaptive"),
        ({"method": "meter", "known_limits": True}, "known_limits"),
        ({"resume": True}, "out"),
    ],
)
def test_bad_arguments_are_input_errors(three_homes, options, complaint):
    with pytest.raises(stackelgrid.InputError, match=complaint):
        stackelgrid.run(three_homes, **options)


def test_a_home_that_is_missing_is_named_at_once(three_homes):
    with pytest.raises(stackelgrid.InputError, match="home-03"):
        stackelgrid.run(dataclasses.replace(three_homes, homes=three_homes.homes[:2]))


def python(code, folder):
    return subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)


def test_importing_the_package_loads_nothing(tmp_path):
    code = "import stackelgrid, sys; print(sorted({'numpy', 'zmq'} & set(sys.modules)))"
    assert python(code, tmp_path).stdout == "[]\n"


def test_a_module_that_hides_ours_is_named(tmp_path):
    (tmp_path / "protocol.py").write_text("")
    assert "protocol.py hides" in python("from stackelgrid import run", tmp_path).stderr
