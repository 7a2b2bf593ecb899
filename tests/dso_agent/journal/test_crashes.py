"""`kill -9` at any moment loses no interaction and changes no tariff."""

import multiprocessing
import random
import signal

import numpy as np
import pytest

import stackelgrid
from dso_agent.journal.journal_file import read_journal
from prosumer_agent.response import Responder
from stackelgrid.outputs.result_files import read_result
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
        ["dso_agent.design", "stackelgrid.launch.dso_process", "stackelgrid.commands.dso"]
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
    ("moment", "trial"), [(moment, n) for moment, kills in KILLS.items() for n in range(kills)]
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
        lambda self, tariff, *rest: asked.append(tariff.tolist()) or answer(self, tariff, *rest),
    )
    address = free_address()
    served = host(address, *three_homes.homes)
    command = ["dso", str(three_homes.folder / "dso.toml"), "--bind", address, "--insecure"]
    command += ["--out", str(tmp_path)]

    assert dso_process(command, moment, occurrence, share_written) == -signal.SIGKILL
    kept = read_journal(tmp_path / "journal.jsonl")
    finished = [one.tariff.tolist() for one in kept.finished] if kept else []
    # Every tariff that the homes saw is on disk, but for the one that was being asked.
    assert len({tuple(tariff) for tariff in asked if tariff not in finished}) <= 1

    asked.clear()
    assert dso_process([*command, "--resume"]) == 0
    result = read_result(tmp_path)
    assert not any(tariff in finished for tariff in asked)
    np.testing.assert_allclose(result.tariff, undisturbed.tariff, rtol=0, atol=1e-6)
    assert result.interactions == interactions and result.rounds >= rounds
    assert served.result(60) == []
