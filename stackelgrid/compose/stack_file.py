"""The text of `stack.yml`: the same agents on a Docker Swarm, with secrets and configs."""

import shlex
from pathlib import Path

from protocol.keys import DSO, public_path, secret_path
from stackelgrid.compose.plan import HOME, PORT, Container, Plan, quoted
from stackelgrid.container import OUT, USER_ID
from stackelgrid.keys.keyring import FOLDER

_SECRETS = Path("/run/secrets")
_START_S = 600
"""Nodes may have to fetch the image first."""


def stack_text(plan: Plan, image: str) -> str:
    stack = _Stack(f"{plan.folder}/{FOLDER}")
    dso_command = (
        f"dso {plan.dso.tomls[0]} --bind tcp://0.0.0.0:{PORT} --out {OUT} --keys {_SECRETS} "
        f"--join-deadline {_START_S} --resume --archive ${{STACKELGRID_OPTIONS:-}}"
    )
    services = [stack.service(plan.dso, dso_command)]
    for host in plan.hosts:
        flags = f"--connect tcp://{DSO}:{PORT} --keys {_SECRETS} --patience {_START_S}"
        services.append(stack.service(host, quoted(f"prosumer {shlex.join(host.tomls)} {flags}")))
    head = f"""\
{plan.written_by(" --swarm")}
# It needs keys, the image on every node, and for each service a node that is labelled for it:
#
#   stackelgrid keys {shlex.quote(plan.folder)}
#   docker node update --label-add stackelgrid.dso=true NODE
#   docker stack deploy --compose-file stack.yml tariff
#
# The results appear in the volume tariff_results, on the DSO's node.
version: "3.8"

x-agent: &agent
  image: ${{STACKELGRID_IMAGE:-{image}}}
  cap_drop: [ALL]
  environment:
    HOME: {HOME}

x-restart: &restart
  condition: on-failure
  delay: 2s
  max_attempts: 5

services:"""
    tail = ["volumes:", "  results:", "", *_declared("configs", stack.configs)]
    return "\n".join([head, *services, *tail, *_declared("secrets", stack.secrets)])


class _Stack:
    """Collects the configs and secrets that its services use, by their source files."""

    def __init__(self, keys: str) -> None:
        self.configs: dict[str, str] = {}
        self.secrets: dict[str, str] = {}
        self._keys = keys

    def service(self, container: Container, command: str) -> str:
        is_dso = container.service == DSO
        keys = [secret_path(_SECRETS, name).name for name in container.key_names]
        keys += [] if is_dso else [public_path(_SECRETS, DSO).name]
        lines = [
            f"  {quoted(container.service)}:",
            "    <<: *agent",
            f"    command: {command}",
            "    configs:",
            *(_granted(self.configs, "file", one.source, one.target) for one in container.mounts),
            "    secrets:",
            *(_granted(self.secrets, "key", f"{self._keys}/{key}", key) for key in keys),
            *(["    volumes:", f"      - results:{OUT}"] if is_dso else []),
            "    deploy:",
            # Plain DNS: a virtual address would cut connections that are idle for a while.
            "      endpoint_mode: dnsrr",
            "      restart_policy: *restart",
            "      placement:",
            f"        constraints: [node.labels.stackelgrid.{container.service} == true]",
        ]
        return "\n".join([*lines, ""])


def _granted(known: dict[str, str], kind: str, source: str, target: str) -> str:
    name = known.setdefault(source, f"{kind}-{len(known) + 1}")
    owner = f'uid: "{USER_ID}", gid: "{USER_ID}", mode: 0400'
    return f"      - {{source: {name}, target: {quoted(target)}, {owner}}}"


def _declared(section: str, names: dict[str, str]) -> list[str]:
    entries = (f"  {name}: {{file: {quoted(source)}}}" for source, name in names.items())
    return [f"{section}:", *entries, ""]
