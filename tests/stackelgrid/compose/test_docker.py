"""The real Dockerfile and compose files, on a real engine."""

import json
import os
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np
import pytest

import stackelgrid
from stackelgrid.compose import write_compose
from stackelgrid.outputs.stored import read_result
from tests.peers import until
from tests.stackelgrid.compose.files import (
    REPOSITORY,
    copy_of_repository,
    output_of,
    prices_from_file,
)
from tests.stackelgrid.compose.stand_in import base_image, succeeds

pytestmark = [pytest.mark.docker, pytest.mark.xdist_group("docker")]

HOMES = [f"home-{number:02}" for number in range(1, 11)]
HOST_USER = os.geteuid() or 4321
"""Root could read and delete anything, so under root the checkout is given to someone else."""


class Project:
    def __init__(self, folder, compose, base):
        self.folder, self.name = folder, f"stackelgrid-test-{secrets.token_hex(4)}"
        self._command = [*compose, "--project-name", self.name]
        self._environment = os.environ | {
            "BASE_IMAGE": base,
            "STACKELGRID_IMAGE": self.name,
            "COMPOSE_HTTP_TIMEOUT": "300",
        }

    def compose(self, *arguments, **variables):
        environment = self._environment | variables
        return output_of(*self._command, *arguments, cwd=self.folder, env=environment)

    def containers(self):
        label = f"label=com.docker.compose.project={self.name}"
        ids = output_of("docker", "ps", "--all", "--quiet", "--filter", label).split()
        found = json.loads(output_of("docker", "inspect", *ids))
        return {one["Config"]["Labels"]["com.docker.compose.service"]: one for one in found}

    def result(self):
        containers = self.containers()
        statuses = output_of("docker", "wait", *(one["Id"] for one in containers.values()))
        assert set(statuses.split()) == {"0"}, self.compose("logs", "--no-color")
        return read_result(self.folder / "out")


@pytest.fixture(scope="module")
def project_in():
    if not succeeds("docker", "info"):
        pytest.skip("no Docker engine answers on this machine")
    # Newest first. `.ci/fetch-compose` puts Compose 2 into .tools.
    choices = ([REPOSITORY / ".tools/docker-compose"], ["docker", "compose"], ["docker-compose"])
    present = [one for one in choices if succeeds(*one, "version")]
    if not present:
        pytest.skip("neither `docker compose` nor `docker-compose` is installed")
    base = base_image()

    @contextmanager
    def managed(folder, oldest=False):
        project = Project(folder, present[-1 if oldest else 0], base)
        try:
            yield project
        finally:
            project.compose("down", "--volumes", "--timeout", "1")
            succeeds("docker", "rmi", project.name)

    return managed


@pytest.fixture(scope="module")
def checkout(project_in):
    """A copy of the repository, after its first `up`."""
    with tempfile.TemporaryDirectory() as name:
        folder = copy_of_repository(Path(name))
        for path in (folder, *folder.rglob("*")):
            os.chown(path, HOST_USER, -1)
        with project_in(folder) as project:
            project.compose("up")
            yield project


@pytest.fixture(scope="module")
def tariff_of_run(checkout, tmp_path_factory):
    out = tmp_path_factory.mktemp("run")
    command = (sys.executable, "-m", "stackelgrid", "run", "--processes", 2, "--out", out)
    output_of(*command, cwd=checkout.folder)
    return read_result(out).tariff


def as_host_user(*command):
    return output_of(*command, **({} if os.geteuid() else {"user": HOST_USER, "group": HOST_USER}))


def test_up_finds_the_tariff_of_run(checkout, tariff_of_run):
    np.testing.assert_allclose(checkout.result().tariff, tariff_of_run, rtol=0, atol=1e-6)
    containers = checkout.containers()
    assert set(containers) == {"prepare", "dso", *HOMES}
    assert len({one["Image"] for one in containers.values()}) == 1
    assert output_of("docker", "run", "--rm", "--entrypoint=id", checkout.name, "-u") != "0"

    for name in ("dso", "home-03"):
        assert containers[name]["Config"]["User"] == "10001:10001"
        seen = output_of(
            *("docker", "run", "--rm", "--user=0", "--volumes-from", containers[name]["Id"]),
            *("--entrypoint=find", checkout.name, "/", "-path", "/proc", "-prune", "-o", "("),
            *("-name", "*.key_secret", "-o", "-name", "home-*.toml", "-o", "-name", "dso.toml"),
            *(")", "-print"),
        )
        assert {Path(path).name for path in seen.split()} == {f"{name}.key_secret", f"{name}.toml"}

    out = checkout.folder / "out"
    as_host_user("cat", *out.iterdir())
    as_host_user("cp", "-r", out, checkout.folder / "copy")
    as_host_user("rm", "-r", out)
    as_host_user("mv", checkout.folder / "copy", out)


def test_a_kill_and_a_cut_change_nothing(checkout, tariff_of_run):
    out, network = checkout.folder / "out", f"{checkout.name}_default"

    def rounds_begun():
        with suppress(FileNotFoundError):
            finished = (out / "result.json").exists()
            return 0 if finished else (out / "journal.jsonl").read_bytes().count(b'"round"')

    def joins_of(name):
        logs = subprocess.run(["docker", "logs", ids[name]], capture_output=True, check=True)
        time.sleep(0.5)
        return logs.stderr.count(b"joined the run")

    # A run is over in a second, so this one is held: no round begins before the last home is up,
    # and none ends while a home that has joined is paused.
    ids = {name: one["Id"] for name, one in checkout.containers().items()}
    checkout.compose("up", "--detach", "dso", *HOMES[1:])
    until(lambda: joins_of("home-02") == 2)
    output_of("docker", "pause", ids["home-02"])
    output_of("docker", "start", ids["home-01"])
    until(rounds_begun)

    output_of("docker", "kill", ids["home-03"])
    output_of("docker", "network", "disconnect", network, ids["home-07"])
    output_of("docker", "unpause", ids["home-02"])
    # Long enough for home-07 to notice by its heartbeats, and to dial in vain.
    time.sleep(17)
    assert rounds_begun() in (1, 2)
    output_of("docker", "start", ids["home-03"])
    output_of("docker", "network", "connect", network, ids["home-07"])

    result = checkout.result()
    np.testing.assert_allclose(result.tariff, tariff_of_run, rtol=0, atol=1e-6)
    assert result.silent_homes == [] and (out / "earlier-run-1.zip").is_file()
    as_host_user("rm", "-r", out)


def test_a_compose_file_of_the_release_comes_up_on_our_image_also_for_the_peak_goal(
    project_in, checkout, released_street, tmp_path
):
    street = shutil.copytree(released_street, tmp_path / "street")
    with project_in(street) as project:
        output_of("docker", "tag", checkout.name, project.name)
        for flags, overrides in (
            ("", {}),
            ("--goal peak --date 2023-10-29", {"goal": "peak", "date": "2023-10-29"}),
        ):
            project.compose("up", "--no-build", STACKELGRID_OPTIONS=flags)
            found, expected = project.result(), stackelgrid.run(street, **overrides)
            assert (found.goal, found.horizon) == (expected.goal, expected.horizon)
            np.testing.assert_allclose(found.tariff, expected.tariff, rtol=0, atol=1e-6)


def test_a_users_own_scenario_runs_twice_in_the_containers_they_chose(
    project_in, scenario, expected
):
    prices_from_file(scenario / "prosumers/home-03.toml", "../$ prices.csv")
    write_compose(scenario, containers=2)
    with project_in(scenario, oldest=True) as project:
        for _ in range(2):
            project.compose("up")
            np.testing.assert_allclose(project.result().tariff, expected.tariff, rtol=0, atol=1e-6)
        assert set(project.containers()) == {"prepare", "dso", "homes-1", "homes-2"}

        def status_of_dso():
            return output_of("docker", "wait", project.compose("ps", "-aq", "dso"))

        assert status_of_dso() == "0"
        project.compose(
            "up", STACKELGRID_OPTIONS="--deadline 0", STACKELGRID_HOME_OPTIONS="--patience 0.1"
        )
        assert status_of_dso() == "2"
    assert (scenario / "out/earlier-run-1.zip").is_file()
