"""What each container is given to see. `test_docker.py` runs the files."""

import shlex

import pytest
import yaml

from scenarios.loading import load_scenario
from scenarios.samples.generate import write_community
from stackelgrid.compose import stale_compose, write_compose, write_stack
from stackelgrid.compose.compose_file import compose_text, dockerfile
from stackelgrid.compose.plan import plan_of
from stackelgrid.compose.stack_file import stack_text
from tests.stackelgrid.compose.files import REPOSITORY, prices_from_file


def services_in(path):
    return yaml.safe_load(path.read_text())["services"]


def files_of(service):
    return {one["source"]: one["target"] for one in service["volumes"] if isinstance(one, dict)}


def test_the_repositorys_files_are_what_the_code_writes():
    plan = plan_of(load_scenario(REPOSITORY / "examples/community"), REPOSITORY, None)
    image = "stackelgrid:local"
    assert (REPOSITORY / "docker-compose.yml").read_text() == compose_text(plan, image, ".")
    assert (REPOSITORY / "stack.yml").read_text() == stack_text(plan, image)
    pinned = dockerfile("--constraint /source/constraints.txt /source")
    assert (REPOSITORY / "Dockerfile").read_text() == pinned


def test_a_container_sees_the_series_of_its_own_homes_only(scenario, tmp_path):
    write_compose(scenario)
    assert stale_compose(scenario) is None
    prices_from_file(scenario / "prosumers/home-01.toml", "../$ own prices.csv")
    prices_from_file(scenario / "prosumers/home-02.toml", "../../outside.csv")
    prices_from_file(scenario / "prosumers/home-03.toml", str(tmp_path / "absolute.csv"))
    assert "stackelgrid compose" in stale_compose(scenario)

    services = services_in(write_compose(scenario))
    assert stale_compose(scenario) is None and (scenario / "docker-compose.yml.bak").is_file()
    assert files_of(services["dso"]) == {"./dso.toml": "/scenario/dso.toml"}
    for name, series in {
        "home-01": {"./$$ own prices.csv": "/scenario/$$ own prices.csv"},
        "home-02": {"../outside.csv": "/outside.csv"},
        "home-03": {str(tmp_path / "absolute.csv"): str(tmp_path / "absolute.csv")},
    }.items():
        own = {f"./prosumers/{name}.toml": f"/scenario/prosumers/{name}.toml"}
        assert files_of(services[name]) == own | series


def test_secrets_stay_with_their_owners(scenario):
    for name, service in services_in(write_compose(scenario)).items():
        volumes = [one for one in service["volumes"] if isinstance(one, str) and one[0] != "."]
        others = [one for one in volumes if not one.startswith(f"{name}-")]
        assert all("-public:" in one and one.endswith(":ro") for one in others)

    stack = yaml.safe_load(write_stack(scenario).read_text())
    for name, service in stack["services"].items():
        secrets = {stack["secrets"][one["source"]]["file"] for one in service["secrets"]}
        assert secrets - {"./keys/dso.key"} == {f"./keys/{name}.key_secret"}
        [config] = [stack["configs"][one["source"]]["file"] for one in service["configs"]]
        assert config.endswith(f"/{name}.toml")


@pytest.mark.parametrize(("chosen", "containers"), [(None, 8), (3, 3), (99, 20)])
def test_many_homes_share_containers_and_the_choice_is_kept(tmp_path, chosen, containers):
    write_community(tmp_path, homes=20, capacity=False)
    write_compose(tmp_path, chosen)
    hosts = [
        shlex.split(service["command"])
        for name, service in services_in(write_compose(tmp_path)).items()
        if name not in ("prepare", "dso")
    ]
    hosted = [word for command in hosts for word in command if word.endswith(".toml")]
    assert len(hosts) == containers and len(hosted) == len(set(hosted)) == 20
