"""The text of `docker-compose.yml`, for Compose 1.29 and 2 alike."""

import shlex

from stackelgrid.compose.image import BASE_IMAGE
from stackelgrid.compose.plan import HOME, PORT, PREPARE, Container, Mount, Plan, quoted
from stackelgrid.container import OUT, OWN_KEYS, PEERS, PUBLISHED, USER_ID

BIND = "type: bind"

_ENTRY = ["python", "-m", "stackelgrid.container"]


def compose_text(plan: Plan, image: str, context: str) -> str:
    dso = plan.dso
    volumes = [f"  {one.service}-secret:\n  {one.service}-public:" for one in (dso, *plan.hosts)]
    dso_command = (
        f"dso {dso.tomls[0]} --bind tcp://0.0.0.0:{PORT} --out {OUT} --keys {OWN_KEYS} "
        f"--public-keys {OWN_KEYS} --resume --archive ${{STACKELGRID_OPTIONS:-}}"
    )
    head = f"""\
{plan.written_by()}
# Run that again after adding a home or naming another series file, and keep changes of
# your own in docker-compose.override.yml.
#
#   docker compose up        # the results appear in ./out
#   docker compose down -v   # also forgets the keys
#
# `up` ends with 0 even after a failed run. This prints the DSO's own exit status:
#
#   docker wait "$(docker compose ps -aq dso)"
#
# Each container makes its own keys on first start, and shows the others only the public ones.

x-image: &image
  image: ${{STACKELGRID_IMAGE:-{image}}}
  pull_policy: never
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-agent: &agent
  <<: *image
  user: ${{STACKELGRID_USER:-{USER_ID}:{USER_ID}}}
  environment:
    HOME: {HOME}
  depends_on:
    {PREPARE}:
      condition: service_completed_successfully

services:
  # Docker makes a missing ./out for root. This gives it to you and the DSO, and exits.
  {PREPARE}:
    <<: *image
    build:
      context: {context}
      args:
        BASE_IMAGE: ${{BASE_IMAGE:-{BASE_IMAGE}}}
    user: "0:0"
    cap_add: [CHOWN, DAC_OVERRIDE, FOWNER]
    network_mode: none
    entrypoint: {quoted([*_ENTRY, "share-results", dso.tomls[0]])}
    command: []
    volumes:
      - ./out:{OUT}
{_bind(dso.mounts[0])}
"""
    services = [_agent(dso, list(plan.hosts), dso_command, f"      - ./out:{OUT}")]
    for host in plan.hosts:
        arguments = ["prosumer", *host.tomls, "--connect", f"tcp://{dso.service}:{PORT}"]
        command = quoted(shlex.join([*arguments, "--keys", OWN_KEYS])).removesuffix('"')
        services.append(_agent(host, [dso], f'{command} ${{STACKELGRID_HOME_OPTIONS:-}}"'))
    tail = ["networks:", "  default:", "    internal: true", "", "volumes:", *volumes, ""]
    return "\n".join([head, *services, *tail])


def _agent(container: Container, peers: list[Container], command: str, *volumes: str) -> str:
    trusted = [f"{peer.service}/{name}" for peer in peers for name in peer.key_names]
    entry = [*_ENTRY, "agent", "--own", *container.key_names, "--peers", *trusted, "--"]
    lines = [
        f"  {quoted(container.service)}:",
        "    <<: *agent",
        f"    entrypoint: {quoted(entry)}",
        f"    command: {command}",
        "    volumes:",
        *map(_bind, container.mounts),
        *volumes,
        f"      - {container.service}-secret:{OWN_KEYS}",
        f"      - {container.service}-public:{PUBLISHED}",
        *(f"      - {peer.service}-public:{PEERS}/{peer.service}:ro" for peer in peers),
    ]
    return "\n".join([*lines, ""])


def _bind(mount: Mount) -> str:
    """The long form, since the short one turns a missing file into an empty folder."""
    source, target = quoted(mount.source), quoted(mount.target)
    return f"      - {{{BIND}, source: {source}, target: {target}, read_only: true}}"
