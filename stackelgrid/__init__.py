"""Design tomorrow's network tariff by asking the homes as few questions as possible.

The names in `__all__` are the whole public API. Every other module may change without notice.
"""

from typing import TYPE_CHECKING

__all__ = [
    "Day",
    "InputError",
    "Prosumer",
    "Result",
    "RunError",
    "Scenario",
    "load_scenario",
    "run",
]

if TYPE_CHECKING:
    from stackelgrid.api import (
        Day,
        InputError,
        Prosumer,
        Result,
        RunError,
        Scenario,
        load_scenario,
        run,
    )
else:

    def __getattr__(name: str) -> object:
        # On first use, because every prosumer process imports this package and needs none of it.
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from stackelgrid.packages import check_unshadowed

        check_unshadowed()
        from stackelgrid import api

        return getattr(api, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
