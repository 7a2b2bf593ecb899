"""`kill -9` at any moment loses no interaction and changes no tariff."""

import multiprocessing
import random
import signal

import numpy as np
import pytest

import stackelgrid
from dso_agent.journal.journal_file import read_journal
from prosumer_agent.response import Responder
from stackelgrid.outputs.stored import read_result
from tests.dso_agent.journal import doomed_dso
from tests.peers import free_address

KILLS = {"sending": 4, "receiving": 4, "writing": 6, "syncing": 3, "publishing": 2, "leaving": 1}


@pytest.fixture(scope="module")
def undisturbed(three_homes):
    return stackelgrid.run(three_homes)


@pytest.fixture(scope="module")
def dso_process():
    """Forked from a server that has done the imports, which forty fresh starts would repeat."""
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(
        ["dso_agent.design", "stackelgrid.launch.job", "stackelgrid.commands.dso"]
    )

    def run(*arguments):
        process = context.Process(target=doomed_dso.main, args=arguments)
        process.start()
        process.join(120)
        status = process.exitcode
        process.kill()
        return status

    return run


@pytest.mark.parametrize(
    ("moment", "trial"),
    [
        pytest.param(moment, trial, marks=[pytest.mark.slow] * (trial > 0))
        for moment, kills in KILLS.items()
        for trial in range(kills)
    ],
)
def test_a_killed_dso_resumes(
    three_homes, undisturbed, dso_process, host, tmp_path, monkeypatch, moment, trial
):
    homes, rounds, interactions = 3, undisturbed.rounds, undisturbed.interactions
    occurrences = {
        "sending": homes * rounds,
        "receiving": homes * rounds,
        "writing": rounds + interactions + 1,
        "syncing": interactions + 2,
        "publishing": 2,
        "leaving": 1,
    }[moment]
    occurrence = random.Random(moment).sample(range(occurrences), KILLS[moment])[trial]
    share_written = random.Random(trial).random()

    asked, answer = [], Responder.answer
    monkeypatch.setattr(
        Responder,
        "answer",
        lambda *given: asked.append((given[1].price.tolist(), given[2].any())) or answer(*given),
    )
    address = free_address()
    served = host(address, *three_homes.homes)
    command = ["dso", str(three_homes.folder / "dso.toml"), "--bind", address, "--insecure"]
    command += ["--out", str(tmp_path)]

    assert dso_process(command, moment, occurrence, share_written) == -signal.SIGKILL
    kept = read_journal(tmp_path / "journal.jsonl")
    finished = [one.tariff.tolist() for one in kept.finished] if kept else []
    # Every tariff that the homes saw is on disk, but for the one that was being asked.
    assert len({tuple(tariff) for tariff, _ in asked if tariff not in finished}) <= 1

    asked.clear()
    assert dso_process([*command, "--resume"]) == 0
    result = read_result(tmp_path)
    # The flat and the final tariff are each put once more, without the congestion signal.
    alone = [(result.flat_tariff, False), (result.tariff, False)]
    again = [question for question in asked if question[0] in finished]
    assert all(one in alone and again.count(one) == homes for one in again)
    np.testing.assert_allclose(result.tariff, undisturbed.tariff, rtol=0, atol=1e-6)
    assert result.interactions == interactions and result.rounds >= rounds
    assert served.result(60) == []
