"""What the operator is told about homes that a round has to do without."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from dso_agent.names import listed
from dso_agent.wire.reception import Seat

CANNOT_ANSWER = "could not solve its problem, as its log explains"
CANNOT_START = "cannot use its own file, as its log explains"


def names_of(seats: Iterable[Seat]) -> list[str]:
    return [seat.name for seat in sorted(seats, key=lambda seat: seat.index)]


def troubles(seats: Iterable[Seat]) -> str:
    groups = defaultdict(list)
    for seat in sorted(seats, key=lambda seat: seat.index):
        groups[seat.trouble].append(seat.name)
    return "; ".join(f"{listed(names)} ({trouble})" for trouble, names in groups.items())


def explanation(absent: Collection[Seat], deadline_s: float, *, joining: bool) -> str:
    """Why the run stops, and what to do first. A home that said `unable` missed no deadline."""
    unable = {seat for seat in absent if seat.trouble in (CANNOT_ANSWER, CANNOT_START)}
    late = troubles(seat for seat in absent if seat not in unable)
    lines = []
    if unable:
        lines += [f"Unable to answer: {troubles(unable)}.", "Put right what that log names."]
    if late and joining:
        lines += [
            f"Not joined within {deadline_s:g} s (--join-deadline): {late}.",
            "Start each home with this DSO's address and keys, or allow it longer.",
        ]
    elif late:
        lines += [
            f"No answer within {deadline_s:g} s (--deadline): {late}.",
            "Bring each home back, or allow it longer.",
        ]
    return "\n".join(lines)
