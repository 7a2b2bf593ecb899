"""The one error for anything that the user must fix in a file or on the command line."""


class InputError(ValueError):
    """Bad input. Each problem names its place, what is wrong there, and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)
