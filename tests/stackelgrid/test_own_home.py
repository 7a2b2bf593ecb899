"""A function as a home, inside `run` and over TCP."""

import dataclasses
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import stackelgrid
from household.tariff import Tariff
from prosumer_agent.response import Responder
from stackelgrid import InputError, Prosumer, RunError
from stackelgrid.outputs.stored import read_result
from tests.command import stackelgrid as command
from tests.peers import ScriptedDso, free_address, packed, unpacked

BRIEFLY = {"method": "meter", "max_interactions": 3}


def steady(day, tariff):
    return [0.25] * day.slots


def imitation(home):
    responder = Responder(home)
    return Prosumer(
        home.name,
        lambda _, y, signal: responder.answer(Tariff(y), signal, False).values_kw,
        reads_signal=True,
    )


def test_a_function_replaces_a_home_which_then_needs_no_file(three_homes, scenario):
    (scenario / "prosumers/home-01.toml").unlink()
    expected = stackelgrid.run(three_homes, **BRIEFLY)
    for source in (scenario, three_homes):
        found = stackelgrid.run(source, homes=[imitation(three_homes.homes[0])], **BRIEFLY)
        assert [home.name for home in found.homes] == [home.name for home in expected.homes]
        np.testing.assert_allclose(found.tariff, expected.tariff, rtol=0, atol=1e-6)
    assert any(expected.congestion_signal)


def test_a_new_name_is_added_and_gets_the_day_and_the_tariff_alone(three_homes):
    calls = []
    home = Prosumer("shed", lambda *given: calls.append(given) or steady(*given))
    result = stackelgrid.run(three_homes, homes=[home], max_interactions=3)
    assert (result.homes[3].name, result.homes[3].offtake_kw) == ("shed", [0.25] * 24)
    assert len(calls) == result.rounds and calls[0][1].tolist() == result.flat_tariff
    assert isinstance(day := calls[0][0], stackelgrid.Day) and day == three_homes.operator.horizon


def test_a_run_is_not_resumed_with_a_function_in_a_files_place(three_homes, tmp_path):
    stackelgrid.run(three_homes, out=tmp_path, **BRIEFLY)
    with pytest.raises(InputError, match="homes' files"):
        homes = [Prosumer("home-01", steady)]
        stackelgrid.run(three_homes, homes=homes, out=tmp_path, resume=True, **BRIEFLY)


@pytest.mark.parametrize(
    ("function", "complaint"),
    [
        (lambda day, tariff: 1 / 0, "ZeroDivisionError: division by zero"),
        (lambda day, tariff: None, "no plain numbers (NoneType)"),
        (lambda day, tariff: ["1"] * 24, "no plain numbers (list)"),
        (lambda day, tariff: tariff * 1j, "no plain numbers"),
        (lambda day, tariff: tariff[:23], "shape (23,)"),
        (lambda day, tariff: tariff[:, None], "shape (24, 1)"),
        (lambda day, tariff: [1] * 23 + [np.nan], "nan at index 23"),
        (lambda day, tariff: [1, -0.5] * 12, "-0.5 at index 1. Offtake is never negative"),
    ],
)
def test_a_failure_is_shown_at_home_and_the_dso_hears_only_unable(
    three_homes, caplog, function, complaint
):
    with pytest.raises(RunError, match="Unable to answer: shed") as stop:
        stackelgrid.run(three_homes, homes=[Prosumer("shed", function)])
    assert complaint in caplog.text and complaint not in str(stop.value)


def test_over_tcp_it_says_unable_and_goes_on_and_a_solvers_noise_is_zero(peer_context, caplog):
    def picky(day, tariff):
        if tariff[0] > 1:
            raise ValueError("a private reason")
        return np.linspace(-1e-7, 1, day.slots)

    dso = ScriptedDso(peer_context)
    with ThreadPoolExecutor() as thread:
        served = thread.submit(Prosumer("shed", picky).serve, dso.address, insecure=True, idle=20)
        assert dso.admit()["devices"] is None
        dso.say("query", id=1, tariff=packed([2.0] * 24), congestion_signal=bytes(8 * 24))
        assert dso.expect("unable") == {"version": 1, "type": "unable", "query": 1}
        dso.ask(2)
        assert unpacked(dso.expect("answer")["values_kw"])[::23] == [0, 1]
        dso.say("goodbye", outcome="failed")
        assert isinstance(served.exception(30), RunError)
    assert "in picky" in caplog.text and "a private reason" in caplog.text


def test_it_joins_a_real_dso_with_keys(start, three_homes, scenario, tmp_path, capsys):
    assert command(capsys, "keys", scenario).status == 0
    address = free_address()
    dso = start("dso", scenario / "dso.toml", "--bind", address, "--max-interactions", 2)
    homes = [imitation(home) for home in three_homes.homes]
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda home: home.serve(address, keys=scenario / "keys"), homes))
    dso.ends_with(0)
    in_process = stackelgrid.run(three_homes, homes=homes, max_interactions=2)
    np.testing.assert_allclose(read_result(tmp_path / "out").tariff, in_process.tariff, atol=1e-9)


def test_mistakes_are_input_errors(three_homes, tmp_path):
    shed = Prosumer("shed", steady)
    for mistake, complaint in [
        (lambda: Prosumer("", steady), "printable"),
        (lambda: Prosumer("shed", [1.0]), r"function of \(day, tariff\)"),
        (lambda: dataclasses.replace(shed, reads_signal=True), "congestion_signal"),
        (lambda: stackelgrid.run(three_homes, homes=shed), "takes a list"),
        (lambda: stackelgrid.run(three_homes, homes=[steady]), "takes a list"),
        (lambda: stackelgrid.run(three_homes, homes=[shed, shed]), "each home once"),
        (lambda: stackelgrid.run(three_homes, homes=[shed], known_limits=True), "known_limits"),
        (lambda: shed.serve(keys=tmp_path), "stackelgrid keys"),
        (lambda: shed.serve("nowhere", insecure=True), "tcp://HOST:PORT"),
    ]:
        with pytest.raises(InputError, match=complaint):
            mistake()
