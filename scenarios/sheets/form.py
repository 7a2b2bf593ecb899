"""A form: the rules that a sheet must keep to, and by how much a sheet breaks them."""

from collections.abc import Iterator
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field, StrictInt

from household.arrays import Mask, Matrix
from scenarios.files.declaration import Kind, Table, key
from scenarios.files.values import Format, Name, NotNegative, Range, Share, SlotMinutes
from scenarios.horizon import DAY_MINUTES
from scenarios.sheets.sheet import (
    ALL_MONTHS,
    ChargeRules,
    Count,
    KindOfDay,
    Months,
    Period,
    Sheet,
    Text,
    Windows,
)
from scenarios.sheets.standard_profiles import Profile, energy_shares

MOST_LEVELS = 4
_ROUNDING = 1e-9
_Hours = Annotated[float, Range("a number of hours from 0 to 24", lowest=0, highest=24)]
_Quarters = Annotated[StrictInt, Field(ge=1, le=4), Kind("a whole number from 1 to 4", 4)]
_Profiles = Annotated[
    list[Profile], Field(min_length=1), Kind('a list with any of "h0", "h0-dynamic" and "h25"')
]


class Level(Table):
    name: Annotated[Name, Kind('a name, such as "high"')] = key("name", "For the sheet's period")
    min_ratio: NotNegative = key("of `price`", "Both ratios lie on the same side of 1")
    max_ratio: NotNegative = key("of `price`", "At least `min_ratio`")
    least_hours: _Hours = key("h", "On each day on which the levels apply", 1.0)
    windows: Count | None = key("", "The most windows in a day. By default any number", None)
    usual_ratio: NotNegative | None = key("of `price`", "Of the usual sheet of this form", None)
    usual_hours: Windows | None = key(
        "clock", "Likewise. A designed sheet is never worse than the usual one", None
    )


class Neutral(Table):
    profiles: _Profiles = key(
        "",
        'Standard load profiles: `"h0"`, `"h0-dynamic"` or `"h25"`. A sheet must be neutral on '
        "one of them, and is designed for the first",
    )
    tolerance: Share = key("share", "By how much the year's bill may differ", 0.005)


class Form(Table):
    """The rules that a price sheet must keep to."""

    format: Format = key("", "The version of this format. A newer one is refused", 1)
    source: Text | None = key("", "Where the rules are from, and for which year", None)
    step_minutes: SlotMinutes = key("min", "Windows start and end on multiples of this", 60)
    months: Months = key("1 to 12", "The season in which the levels may apply", ALL_MONTHS)
    least_quarters: _Quarters | None = key(
        "", "The levels apply in at least so many whole quarters. By default, in all `months`", None
    )
    days: KindOfDay = key(
        "", 'The days on which they apply: `"all"`, `"workdays"` or `"days-off"`', "all"
    )
    ratio_tolerance: Share = key(
        "", "By how much a published sheet's rounded prices may pass a ratio", 0.0
    )
    level: Annotated[list[Level], Field(max_length=MOST_LEVELS)] = key(
        "", "A price that differs from the sheet's `price`, in the same windows on all its days", []
    )
    capacity: ChargeRules | None = key("", "The sheet has such a capacity charge", None)
    neutral: Neutral | None = key(
        "", "`price` is `mean_tariff`, and the levels leave a standard home's bill as it is", None
    )

    @property
    def quarters(self) -> list[tuple[int, ...]]:
        """The months of each quarter that lies wholly in its season."""
        quarters = (ALL_MONTHS[start : start + 3] for start in range(0, 12, 3))
        return [months for months in quarters if set(months) <= set(self.months)]


class Finding(NamedTuple):
    kept: bool
    words: str


def findings(sheet: Sheet, form: Form) -> Iterator[Finding]:
    """Each rule of the form, with the sheet's own figure for it."""
    yield from _about_charge(sheet, form)
    if sheet.price <= 0:
        yield Finding(
            False, f"price is {sheet.price:g}, and the levels are multiples of one above 0"
        )
        return
    clock = np.arange(DAY_MINUTES)
    kinds = [(month, off) for month in ALL_MONTHS for off in (False, True)]
    ratios = np.array([sheet.prices(*kind, clock)[0] for kind in kinds]) / sheet.price
    varied: Mask = (abs(ratios - 1) > _ROUNDING).any(axis=1)
    if not form.level:
        span = f"from {ratios.min():.1%} to {ratios.max():.1%} of price"
        yield Finding(not varied.any(), f"The price per kWh must be flat, and runs {span}")
        return
    if varied.any():
        yield from _about_season(form, [kind for kind, on in zip(kinds, varied, strict=True) if on])
        if patterns := len(np.unique(ratios[varied].round(9), axis=0)) - 1:
            yield Finding(False, f"The levels have {patterns + 1} daily patterns, and may have one")
    yield from _about_levels(form, ratios[varied.argmax()], _at_par(sheet, kinds[varied.argmax()]))
    if form.neutral:
        yield _about_neutrality(ratios.reshape(12, 2, -1), form.neutral)


def _about_charge(sheet: Sheet, form: Form) -> Iterator[Finding]:
    charge = sheet.capacity if sheet.capacity and sheet.capacity.price else None
    if charge and not form.capacity:
        yield Finding(
            False, f"The form has no capacity charge, but the sheet has {charge.price:g} per kW"
        )
    elif form.capacity and not sheet.capacity:
        yield Finding(False, "The form has a capacity charge, but the sheet has none")
    elif form.capacity and charge:
        for name, wanted in form.capacity:
            if wanted is not None and (own := getattr(charge, name)) != wanted:
                yield Finding(False, f"[capacity] {name} is {own}, and must be {wanted}")


def _about_season(form: Form, kinds: list[tuple[int, bool]]) -> Iterator[Finding]:
    months = {month for month, _ in kinds}
    allowed = Period(months=tuple(months), days=form.days)
    if set(kinds) != {(m, off) for m in months for off in (False, True) if allowed.applies(m, off)}:
        yield Finding(
            False, f'The levels must apply with days = "{form.days}" in each of their months'
        )
    if form.least_quarters is None:
        words = f"The levels apply in the months {sorted(months)}, of {list(form.months)}"
        yield Finding(months == set(form.months), words)
        return
    whole = [quarter for quarter in form.quarters if set(quarter) <= months]
    words = f"The levels apply in {len(whole)} whole quarters, of at least {form.least_quarters}"
    yield Finding(len(whole) >= form.least_quarters, words)
    if stray := sorted(months.difference(*whole)):
        yield Finding(False, f"The months {stray} are no whole quarter of the form's season")


def _at_par(sheet: Sheet, kind: tuple[int, bool]) -> Mask:
    """The minutes of periods at the sheet's own price, which count for a level that allows it."""
    at_par = (p.minutes for p in sheet.period if p.applies(*kind) and p.price == sheet.price)
    return np.any([np.zeros(DAY_MINUTES, dtype=bool), *at_par], axis=0)


def _about_levels(form: Form, ratios: Matrix, at_par: Mask) -> Iterator[Finding]:
    def outside(level: Level, ratio: Matrix) -> Matrix:
        return np.maximum(level.min_ratio - ratio, ratio - level.max_ratio).clip(0.0)

    # A price belongs to the nearest level on its own side of the sheet's price.
    distances = [
        np.where((ratios > 1) == (level.max_ratio > 1), outside(level, ratios), np.inf)
        for level in form.level
    ]
    varied, nearest = abs(ratios - 1) > _ROUNDING, np.argmin(distances, axis=0)
    if (stray := varied & np.isinf(np.min(distances, axis=0))).any():
        yield Finding(False, f"No level of the form is near {ratios[stray][0]:.1%} of price")
    for number, level in enumerate(form.level):
        inside = varied & ~stray & (nearest == number)
        inside = inside if inside.any() or outside(level, np.ones(1))[0] else at_par
        name, hours = f'Level "{level.name}"', inside.sum() / 60
        enough = hours >= level.least_hours
        short = f": {60 * (level.least_hours - hours):.0f} minutes short" * (not enough)
        yield Finding(
            enough, f"{name} has {hours:g} h a day, of at least {level.least_hours:g}{short}"
        )
        for ratio in (prices := np.unique(ratios[inside].round(9))):
            beyond = float(outside(level, ratio))
            kept = beyond <= form.ratio_tolerance + _ROUNDING
            words = (
                f"{name} is {ratio:.2%} of price, of {level.min_ratio:.0%} to {level.max_ratio:.0%}"
            )
            words += f": {100 * beyond:.2f} points outside" * (beyond > _ROUNDING)
            yield Finding(kept, words + ", as rounding allows" * (kept and beyond > _ROUNDING))
        if len(prices) > 1:
            yield Finding(False, f"{name} has {len(prices)} prices, and may have one")
        edges = np.flatnonzero(inside != np.roll(inside, 1))
        if level.windows and len(edges) // 2 > level.windows:
            yield Finding(
                False, f"{name} has {len(edges) // 2} windows, of at most {level.windows}"
            )
        if len(off := edges[edges % form.step_minutes != 0]):
            at = f"{off[0] // 60:02}:{off[0] % 60:02}"
            yield Finding(
                False, f"{name} has an edge at {at}, off the {form.step_minutes}-minute steps"
            )


def _about_neutrality(ratios: Matrix, neutral: Neutral) -> Finding:
    by_quarter_hour = ratios.reshape(12, 2, -1, 15).mean(axis=-1)
    changes = {p: float((energy_shares(p) * by_quarter_hour).sum() - 1) for p in neutral.profiles}
    beyond = min(map(abs, changes.values())) - neutral.tolerance
    listed = ", ".join(f"{change:+.2%} on {profile}" for profile, change in changes.items())
    words = f"A standard home's bill changes by {listed}; {neutral.tolerance:.1%} is allowed"
    return Finding(beyond <= 0, words + f": {100 * beyond:.2f} points too much" * (beyond > 0))
