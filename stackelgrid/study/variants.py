"""The methods and settings that `compare` runs: ours, and those of the paper's Section IV."""

from dataclasses import dataclass, replace

from dso_agent.settings import Settings

# The paper reaches its results within the first two budgets.
_KNOWN_BUDGET, _LEARNED_BUDGET, _ALONE_BUDGET = 400, 1400, 2000
_QUICK_BUDGET = 60


@dataclass(frozen=True)
class Variant:
    settings: Settings
    known_limits: bool = False

    @property
    def name(self) -> str:
        settings = self.settings
        details = [f"K={settings.k}", f"t_max={settings.t_max}"] * (settings.method == "paper")
        if settings.method in ("paper", "hybrid"):
            details.append("limits known" if self.known_limits else "limits learned")
        return ", ".join([settings.method, *details])


def variants(quick: bool, most_interactions: int | None = None) -> list[Variant]:
    known = Settings("paper", _KNOWN_BUDGET)
    learned = Settings("paper", _LEARNED_BUDGET)
    with_each_k = [
        Variant(replace(base, k=k), base is known)
        for base in (known, learned)
        for k in ((10,) if quick else (10, 20, 40, "adaptive"))
    ]
    chosen = [
        Variant(Settings("hybrid")),
        Variant(Settings("hybrid"), known_limits=True),
        Variant(Settings("meter")),
        *with_each_k,
        *(Variant(replace(known, t_max=steps), True) for steps in ((1,) if quick else (1, 5, 10))),
        Variant(Settings("zeroth-order", _ALONE_BUDGET)),
    ]
    cap = most_interactions or (_QUICK_BUDGET if quick else _ALONE_BUDGET)
    return [
        replace(one, settings=replace(one.settings, max_interactions=min(one.settings.budget, cap)))
        for one in chosen
    ]
