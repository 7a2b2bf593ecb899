import pytest
import yaml

from stackelgrid import run
from tests.command import stackelgrid
from tests.scenarios.small import DSO, HOME, edited, write


def test_what_init_writes_passes_check(tmp_path, capsys):
    options = "--homes 4 --date 2024-10-27 --slot-minutes 30 --timezone Europe/Lisbon"
    made = stackelgrid(
        capsys, "init", tmp_path, *options.split(), "--no-capacity", "--containers=2"
    )
    assert made.status == 0
    checked = stackelgrid(capsys, "check", tmp_path)
    assert (checked.status, checked.err) == (0, "")
    assert "4 homes, 2024-10-27 in Europe/Lisbon, 50 slots of 30 minutes, no cap" in checked.out
    services = yaml.safe_load((tmp_path / "docker-compose.yml").read_text())["services"]
    assert sum("prosumer" in service["command"] for service in services.values()) == 2


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--date=17.01.2024", "year-month-day"),
        ("--date=0001-01-01", "a date from 1900"),
        ("--timezone=Europe/Berln", 'perhaps "Europe/Berlin"'),
        ("--slot-minutes=20", "60 or 30 or 15"),
        ("--homes=0", "Invalid value"),
        ("--cost-share=50", "Give a share from 0 to 1"),
        ("--cost-share=nan", "Give a share from 0 to 1"),
        ("--stagger=0.5", "from 0 to the mean tariff"),
        ("--prices=absent.csv", "absent.csv"),
        ("--column=Price", "Name it with --prices"),
        ("--network=absent.json", "absent.json: cannot be read"),
        ("--containers=0", "Invalid value"),
    ],
)
def test_init_writes_nothing_on_a_bad_option(tmp_path, capsys, option, words):
    outcome = stackelgrid(capsys, "init", tmp_path / "new", option)
    assert outcome.status == 2
    assert words in outcome.err
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("target", ["", "docker-compose.yml"])
def test_init_keeps_what_is_there(tmp_path, capsys, target):
    (tmp_path / "docker-compose.yml").write_text("mine")
    assert stackelgrid(capsys, "init", tmp_path / target, "--homes=1").status == 2
    assert [file.read_text() for file in tmp_path.iterdir()] == ["mine"]


def test_check_lists_the_problems_and_exits_2(tmp_path, capsys):
    write(tmp_path, edited(DSO, "mu =", "mu_ ="), edited(HOME, "8.0", "nan"))
    outcome = stackelgrid(capsys, "check", tmp_path)
    assert (outcome.status, outcome.out, len(outcome.err.splitlines())) == (2, "", 2)


def test_check_names_every_slot_whose_capacity_cannot_be_met(tmp_path, capsys):
    capacity_kw = [9.0] * 24
    capacity_kw[3], capacity_kw[18], capacity_kw[19] = 0.6, 0.2, 0.5
    dso = DSO.partition("devices")[0] + f"[grid]\ncapacity_kw = {capacity_kw}"
    outcome = stackelgrid(capsys, "check", write(tmp_path, dso, HOME.partition("[battery]")[0]))
    assert outcome.status == 2
    assert "capacity_kw cannot be met at 03:00-04:00, 18:00-20:00," in outcome.err
    assert "at least 0.5 kW" in outcome.err  # The load falls to 0.7 kW and no further.


def test_check_questions_what_is_allowed_but_unlikely(tmp_path, capsys):
    home = edited(HOME, "power_kw = 5.0", "power_kw = 5.0\nefficiency = 0.9")
    write(tmp_path, home=edited(home, "price = 0.3", "price = 85"))
    outcome = stackelgrid(capsys, "check", tmp_path)
    assert outcome.status == 0
    assert "register's battery_efficiency is 0.95" in outcome.err
    assert "retail_price is about 85 EUR per kWh" in outcome.err


@pytest.mark.parametrize("options", ["--homes=1", "--homes=4 --date=2024-07-15"])
def test_for_the_goal_peak_the_flat_tariff_breaks_the_capacity_and_a_run_meets_it(
    tmp_path, capsys, options
):
    assert stackelgrid(capsys, "init", tmp_path, "--goal=peak", *options.split()).status == 0
    result = run(tmp_path)
    assert max(result.flat_offtake_kw) > 1.02 * result.capacity_kw[0]
    assert max(result.offtake_kw) <= 1.001 * result.capacity_kw[0]
