"""What a round costs beside its floor: the same solves in bare loops, plus a bare ZeroMQ echo.

The real round is that of `stackelgrid run`: prosumer processes, TCP, CURVE, the codec and the hub.
The echo has the same connections and bytes, and nothing else, not even encryption. The three take
turns on every question, so that whatever else the machine does weighs on all alike.
"""

import argparse
import multiprocessing
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from multiprocessing.connection import Connection
from pathlib import Path

# As in a prosumer process. It must be set before numpy is imported.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import zmq

from benchmarks.suite import Homes, verdicts
from dso_agent.wire.hub import Deadlines, Hub
from dso_agent.workers import usable_cores
from household.arrays import Vector
from household.tariff import Tariff
from prosumer_agent.response import Responder
from protocol.codec import encode
from protocol.keys import DSO, ensure_pair
from protocol.listener import Listener
from protocol.messages import Answer, Query, pack
from protocol.sockets import descriptor_limit, open_context
from scenarios.loading import Scenario, load_scenario
from scenarios.operator import Operator
from scenarios.samples.generate import write_community
from stackelgrid.keys.keyring import enrolment_of
from stackelgrid.launch.hosting import process_count
from stackelgrid.launch.resources import split

Round = Callable[[Vector, Vector], object]

TARGET = 2.0
TARIFF_STEPS = {"far apart, as probes": 1e-2, "close, as in clearing": 1e-5}
"""Per kWh, between one question and the next. Close questions are the cheapest to solve."""

_QUERY_ID = 2**52
_spawn = multiprocessing.get_context("spawn")


def real_round(
    stack: ExitStack, scenario: Scenario, folder: Path, processes: int, schedules: bool
) -> Round:
    for name in (DSO, *(home.name for home in scenario.homes)):
        ensure_pair(folder, name)
    context = stack.enter_context(open_context(2 * len(scenario.homes)))
    enrolment = enrolment_of(scenario.operator, folder, folder)
    listener = stack.enter_context(Listener(context, "tcp://127.0.0.1:*", enrolment))
    flags = ["--connect", listener.address, "--keys", folder, "--processes", str(processes)]
    command = [sys.executable, "-m", "stackelgrid", "prosumer", *flags, scenario.folder]
    homes = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
    stack.callback(homes.terminate)
    hub = Hub(listener, scenario.operator, Deadlines(join_s=600), schedules=schedules)
    hub.gather()
    return lambda price, signal: hub.broadcast(Tariff(price), signal)


def solve_in_a_loop(homes: Homes, schedules: bool, pipe: Connection) -> None:
    responders = [Responder(home) for home in homes]
    while True:
        tariff, signal = pipe.recv()
        for responder in responders:
            responder.answer(Tariff(tariff), signal, schedules)
        pipe.send(None)


def bare_solves(stack: ExitStack, scenario: Scenario, processes: int, schedules: bool) -> Round:
    pipes = []
    for homes in split(scenario.homes, processes):
        ours, theirs = _spawn.Pipe()
        start_worker(stack, solve_in_a_loop, homes, schedules, theirs)
        pipes.append(ours)

    def one_round(tariff: Vector, signal: Vector) -> None:
        for pipe in pipes:
            pipe.send((tariff, signal))
        for pipe in pipes:
            pipe.recv()

    return one_round


def echo_in_a_loop(address: bytes, replies: Sequence[bytes]) -> None:
    context = open_context(2 * len(replies))
    sockets = [context.socket(zmq.DEALER) for _ in replies]
    for socket in sockets:
        socket.connect(address)
        socket.send(b"")
    while True:
        for socket, reply in zip(sockets, replies, strict=True):
            socket.recv()
            socket.send(reply)


def bare_echo(stack: ExitStack, replies: Sequence[bytes], processes: int) -> Round:
    context = stack.enter_context(open_context(2 * len(replies)))
    router = stack.enter_context(context.socket(zmq.ROUTER))
    router.set(zmq.BACKLOG, len(replies))
    router.bind("tcp://127.0.0.1:*")
    for group in split(replies, processes):
        start_worker(stack, echo_in_a_loop, router.last_endpoint, group)
    routes, more = [router.recv_multipart()[0] for _ in replies], int(zmq.SNDMORE)

    def one_round(tariff: Vector, signal: Vector) -> None:
        query = encode(Query(id=_QUERY_ID, tariff=pack(tariff), congestion_signal=pack(signal)))
        for route in routes:
            router.send(route, more)
            router.send(query)
        for _ in range(2 * len(routes)):
            router.recv()

    return one_round


def start_worker(stack: ExitStack, target: Callable[..., None], *arguments: object) -> None:
    worker = _spawn.Process(target=target, args=arguments, daemon=True)
    worker.start()
    stack.callback(worker.join)
    stack.callback(worker.terminate)


def median_milliseconds(
    contenders: Sequence[Round], operator: Operator, step: float, rounds: int
) -> list[float]:
    rng, slots = np.random.default_rng(0), operator.horizon.slots
    times: list[list[float]] = [[] for _ in contenders]
    for _ in range(1 + rounds):
        tariff = operator.mean_tariff + step * rng.standard_normal(slots)
        for contender, taken in zip(contenders, times, strict=True):
            start = time.perf_counter()
            contender(tariff, np.zeros(slots))
            taken.append(1000 * (time.perf_counter() - start))
    return [statistics.median(taken[1:]) for taken in times]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--homes", type=int, default=1000)
    parser.add_argument("--rounds", type=int, default=15)
    parser.add_argument("--offtake", action="store_true", help="meter readings, not schedules")
    options = parser.parse_args()
    processes = process_count(options.homes, usable_cores(), descriptor_limit())
    schedules = not options.offtake

    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        write_community(folder / "scenario", homes=options.homes, capacity=False)
        scenario = load_scenario(folder / "scenario")
        slots = scenario.operator.horizon.slots
        replies = [
            encode(Answer(query=_QUERY_ID, values_kw=bytes(8 * size)))
            for size in (home.layout.size if schedules else slots for home in scenario.homes)
        ]
        contenders = [
            real_round(stack, scenario, folder, processes, schedules),
            bare_solves(stack, scenario, processes, schedules),
            bare_echo(stack, replies, processes),
        ]
        print(
            f"{options.homes} homes in {processes} processes on {usable_cores()} cores; "
            f"{statistics.mean(map(len, replies)):.0f} bytes an answer; "
            f"median of {options.rounds} rounds, in ms\n"
        )
        print(f"{'questions':<24}{'round':>8}{'solves':>8}{'echo':>8}{'round / floor':>16}")
        ratios = []
        for label, step in TARIFF_STEPS.items():
            real, solves, echo = median_milliseconds(
                contenders, scenario.operator, step, options.rounds
            )
            ratios.append(real / (solves + echo))
            print(f"{label:<24}{real:>8.1f}{solves:>8.1f}{echo:>8.1f}{ratios[-1]:>16.2f}")
    worst = max(ratios)
    return verdicts([(f"at most {TARGET:g} times the floor", f"{worst:.2f}", worst <= TARGET)])


if __name__ == "__main__":
    sys.exit(main())
