"""`stackelgrid run`: real processes over TCP."""

import os
import pty
import signal
from contextlib import suppress

import psutil
import pytest

import stackelgrid
from scenarios.samples.generate import write_community
from stackelgrid.launch.hosting import process_count
from stackelgrid.launch.resources import split
from stackelgrid.outputs.stored import read_result
from tests.peers import until

ENDLESS = ("--method", "zeroth-order", "--max-interactions", 1_000_000)


def alive(processes):
    def running(process):
        with suppress(psutil.NoSuchProcess):
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE

    return [process for process in processes if running(process)]


def under_way(run):
    until(lambda: "interaction   2" in run.err or run.poll() is not None, "two interactions")
    return psutil.Process(run.pid).children()


def named(name, children):
    """A process of homes bears the name of its first."""
    return next(one for one in children if name == one.name() or name in one.cmdline())


def test_processes_find_what_one_process_finds(start, scenario, expected, tmp_path):
    for name in ("protocol", "scenarios", "household"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('this is not ours')")
    run = start("run", scenario, "--out", "out").ends_with(0)
    assert read_result(tmp_path / "out") == expected
    assert "with keys" in run.err and "\x1b" not in run.err
    assert run.err.count("\ninteraction") == expected.interactions
    for figure in (
        f"{expected.flat_objective:.4f}",
        f"{expected.objective:.4f}",
        f"{expected.revenue:.2f}",
        f"{max(expected.offtake_kw):.2f}",
        f"{expected.interactions} interactions and {expected.rounds} rounds",
    ):
        assert figure in run.out

    assert "finished run" in start("run", scenario, "--out", "out").ends_with(2).err
    home = scenario / "prosumers/home-02.toml"
    home.write_text(home.read_text().replace("# feed_in_price = 0.0", "feed_in_price = 0.01"))
    assert "homes' files" in start("run", scenario, "--out", "out", "--resume").ends_with(2).err
    assert read_result(tmp_path / "out") == expected


def test_a_terminal_shows_live_progress(start, scenario):
    reader, terminal = pty.openpty()
    arguments = ("run", scenario, "--processes", 1, "--known-limits", "--max-interactions", 3)
    run = start(*arguments, stderr=terminal, env=os.environ | {"TERM": "xterm", "COLUMNS": "120"})
    os.close(terminal)
    shown = b""
    with suppress(OSError), os.fdopen(reader, "rb", buffering=0) as screen:
        while chunk := screen.read(4096):
            shown += chunk
    assert b"\x1b[2K" in shown and b"interaction   3" in shown
    assert "\x1b" not in run.ends_with(0).out and "after 3 interactions" in run.out


@pytest.mark.parametrize(
    ("send", "number", "status"),
    [
        (os.killpg, signal.SIGINT, 130),
        (os.kill, signal.SIGTERM, 143),
        (os.kill, signal.SIGKILL, -9),
    ],
)
def test_no_process_and_no_key_is_left_behind(start, scenario, tmp_path, send, number, status):
    (temporary := tmp_path / "tmp").mkdir()
    environment = os.environ | {"TMPDIR": str(temporary)}
    run = start("run", scenario, *ENDLESS, env=environment, start_new_session=True)
    children = under_way(run)
    assert len(children) == 1 + 3 and len(list(temporary.glob("*/*.key"))) == 1 + 3
    assert [path.name for path in temporary.glob("*/*.key_secret")] == ["dso.key_secret"]
    send(run.pid, number)
    run.ends_with(status)
    if number == signal.SIGKILL:
        until(lambda: not alive(children), "the children to end")
    assert not alive(children) and not list(temporary.iterdir())


@pytest.mark.parametrize(("victim", "lost"), [("home-02", "home-02, home-03"), ("dso", "DSO")])
def test_a_process_that_dies_is_named(start, scenario, victim, lost):
    run = start("run", scenario, *ENDLESS, "--processes", 2)
    children = under_way(run)
    named(victim, children).kill()
    last_line = run.ends_with(1).err.splitlines()[-1]
    assert lost in last_line and "memory" in last_line and "--resume" in last_line
    assert not alive(children)


@pytest.mark.slow
def test_a_stuck_home_stops_the_run_resumably(start, scenario, tmp_path):
    command = ("run", scenario, "--method", "zeroth-order", "--max-interactions", 200)
    run = start(*command, "--deadline", 2)
    children = under_way(run)
    named("home-02", children).suspend()
    assert "(--deadline): home-02 (" in run.ends_with(1).err and not alive(children)

    start(*command, "--resume", "--processes", 1).ends_with(0)
    undisturbed = stackelgrid.run(scenario, method="zeroth-order", max_interactions=200)
    assert read_result(tmp_path / "out").tariff == undisturbed.tariff


@pytest.mark.slow
def test_a_run_may_go_on_without_a_home_and_says_so(start, scenario, tmp_path):
    (scenario / "dso.toml").write_text(
        (scenario / "dso.toml").read_text().replace("capacity_kw =", "capacity_kw = 99.0 #")
    )
    flags = ("--on-silent", "last-answer", "--deadline", 2, "--max-interactions", 400)
    run = start("run", scenario, "--method", "zeroth-order", *flags)
    named("home-02", under_way(run)).kill()
    assert "Warning: home-02 stayed silent" in run.ends_with(0).out
    assert read_result(tmp_path / "out").silent_homes == ["home-02"]


def test_many_homes_need_no_raised_ulimit(start, tmp_path):
    write_community(tmp_path / "many", homes=80)
    limits = ("sh", "-c", 'ulimit -Sn 64 && ulimit -Hn 150 && exec "$@"', "sh")
    start("run", "many", "--max-interactions", 1, prefix=limits).ends_with(0)
    assert len(read_result(tmp_path / "out").homes) == 80


@pytest.mark.parametrize(
    ("homes", "cores", "open_files", "processes"),
    [(10, 2, 1024, 10), (100, 2, 1024, 2), (1000, 2, 1024, 5), (1000, 128, 10**6, 16)],
)
def test_homes_are_grouped_to_suit_the_machine(homes, cores, open_files, processes):
    assert process_count(homes, cores, open_files) == processes
    groups = split(range(homes), processes)
    assert [home for group in groups for home in group] == list(range(homes))
    assert max(map(len, groups)) - min(map(len, groups)) <= 1
