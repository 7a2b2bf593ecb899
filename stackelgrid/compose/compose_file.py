"""The text of `docker-compose.yml`, for Compose 1.29 and 2 alike."""

import base64
import hashlib
import shlex
import zipfile
from importlib import metadata
from pathlib import Path

from stackelgrid.compose.plan import HOME, PORT, PREPARE, Container, Mount, Plan, quoted
from stackelgrid.container import OUT, OWN_KEYS, PEERS, PUBLISHED, USER_ID
from stackelgrid.installation import PACKAGES, ROOT

BASE_IMAGE = "python:3.11-slim"

_WHEEL = "Wheel-Version: 1.0\nGenerator: stackelgrid\nRoot-Is-Purelib: true\nTag: py3-none-any\n"


def dockerfile(requirement: str) -> str:
    """`requirement` tells pip what to install from the build context, which is in `/source`."""
    return f"""\
ARG BASE_IMAGE={BASE_IMAGE}
FROM ${{BASE_IMAGE}}

ENTRYPOINT ["stackelgrid"]

COPY . /source
# New volumes take these folders' permissions, which suit whichever user the container is given.
RUN install -d -m 1777 {OWN_KEYS} {PUBLISHED} {OUT} \\
 && python -m pip install --no-cache-dir {requirement}

USER {USER_ID}:{USER_ID}
"""


def write_build_context(folder: Path, power_flow: bool = False) -> str:
    """Returns a name for the image, which changes whenever the code does."""
    distribution = metadata.distribution("stackelgrid")
    release = f"stackelgrid-{distribution.version}"
    files = {
        path.relative_to(ROOT).as_posix(): path.read_bytes()
        for package in PACKAGES
        for path in sorted((ROOT / package).rglob("*"))
        if path.is_file() and "__pycache__" not in path.parts
    }
    for name in ("METADATA", "entry_points.txt", "licenses/LICENSE"):
        files[f"{release}.dist-info/{name}"] = (distribution.read_text(name) or "").encode()
    files[f"{release}.dist-info/WHEEL"] = _WHEEL.encode()
    record = "".join(f"{name},sha256={_hash(data)},{len(data)}\n" for name, data in files.items())
    files[f"{release}.dist-info/RECORD"] = f"{record}{release}.dist-info/RECORD,,\n".encode()

    folder.mkdir(exist_ok=True)
    for earlier in folder.glob("stackelgrid-*.whl"):
        earlier.unlink()
    with zipfile.ZipFile(folder / f"{release}-py3-none-any.whl", "w") as wheel:
        for name, data in files.items():
            # ZipInfo's fixed date keeps the bytes, and with them Docker's cache, the same.
            wheel.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    requirement = '"$(echo /source/*.whl)[grid]"' if power_flow else "/source/*.whl"
    (folder / "Dockerfile").write_text(dockerfile(requirement), encoding="utf-8")
    return f"stackelgrid:{hashlib.sha256(record.encode()).hexdigest()[:12]}{'-grid' * power_flow}"


def _hash(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).rstrip(b"=").decode()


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
