"""What a command understood of a file, as lines of a topic and a fact."""

import sys
from collections.abc import Collection


def fact_lines(facts: Collection[tuple[str, str]]) -> list[str]:
    width = max((len(topic) for topic, _ in facts), default=0) + 2
    return [f"{topic:<{width}}{fact}".rstrip() for topic, fact in facts]


def show(text: str) -> None:
    """A Windows console may lack a letter of the file's names."""
    console = sys.stdout.encoding or "utf-8"
    print(text.encode(console, "replace").decode(console))
