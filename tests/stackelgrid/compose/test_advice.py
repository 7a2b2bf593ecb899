"""What a container tells someone whose only command is `docker compose up`."""

import sys

import pytest

from stackelgrid import container
from stackelgrid.container import reworded
from tests.peers import free_address


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("Finished interactions are kept: add --resume to go on.", "`docker compose up` again"),
        ("To go on, add --resume and a larger --max-interactions.", '="--max-interactions N".'),
        ("instead: --on-silent last-answer.", ' STACKELGRID_OPTIONS="--on-silent last-answer".'),
        ("or wait longer with --patience.", 'STACKELGRID_HOME_OPTIONS="--patience SECONDS"'),
    ],
)
def test_no_flag_is_advised_that_compose_does_not_take(text, advice):
    assert advice in reworded(text) and "--resume" not in reworded(text)


def test_a_failed_dso_says_how_to_get_its_status(scenario, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(container, "exchange_keys", lambda own, peers: None)
    monkeypatch.setattr(sys, "argv", ["container"])
    monkeypatch.setattr("dso_agent.wire.hub.Hub.dismiss", lambda *_: None)
    command = ["dso", scenario / "dso.toml", "--bind", free_address(), "--out", tmp_path / "out"]
    command += ["--insecure", "--join-deadline", 0.01]
    with pytest.raises(SystemExit, match="1"):
        container._run_agent(["--own", "dso", "--peers", "a/b", "--", *map(str, command)])
    printed = capsys.readouterr().err
    assert 'STACKELGRID_OPTIONS="--join-deadline SECONDS"' in printed
    assert "status 1" in printed and "docker wait" in printed
