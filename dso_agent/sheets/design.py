"""Ask a sheet, fit a model of the homes, search its windows, and ask again.

The search asks on a few high days. A sheet that could be the result gets a verdict on all days, and
the days that then turn out highest join the search.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from dso_agent.sheets.answers import Answer, Ask, bill_change
from dso_agent.sheets.shapes import HOURS, Shapes
from dso_agent.sheets.street_model import StreetModel
from household.arrays import Mask, Matrix, Vector
from household.tariff import NOTHING_KW
from scenarios.errors import InputError
from scenarios.operator import Operator
from scenarios.sheets.form import Form
from scenarios.sheets.sheet import Sheet

MOST_INTERACTIONS = 30
PRICE_TOLERANCE = 4e-3
AS_GOOD, _RELIEF_KEPT = 1.01, 0.97
"""Of two sheets whose peaks lie within this ratio, the one that changes bills less wins, provided
that it keeps this share of the relief."""

_RESERVED = 4
"""Interactions that the search for windows leaves for verdicts."""
_FIRST_DAYS, _MORE_DAYS, _MOST_DAYS = (6, 12), 4, 24
_WORTH_ASKING, _PER_VERDICT = 0.01, 3
"""The share of the relief that a candidate must promise, and how many precede a verdict."""
_HOPE, _PATIENCE, _LEAST_RELIEF = 0.1, 10, 0.05
"""The model of homes that jump is rough. So new windows are tried even if they look worse by this
share of the relief, and ever more distant ones until so many in a row have gained nothing."""
_MILDNESS, _MILDER = 0.01, (0.3, 1.5)
"""What a share of the bills is worth in shares of the peak: for the result, and for display."""
_AIM = 0.99
"""Of a capacity, and of the most that the charge may earn, so that an error breaks neither."""
_PROBE, _MOVED_SLOTS = 0.01, 0.04
"""A home jumps if this change of all prices moves it in less than that share of its slots."""
_MOST_CORRECTIONS, _BISECTIONS = 4, 4


class Designer:
    flat: Answer
    usual: Answer | None = None
    """The form's usual sheet, with the most capacity charge that is allowed."""

    def __init__(
        self,
        operators: Sequence[Operator],
        form: Form,
        ask: Ask,
        capacity_share: float,
        seed: int,
        on_interaction: Callable[[Answer], None],
    ) -> None:
        self.history: list[Answer] = []
        self.search_days: list[int] = []
        self._operators, self._form, self._homes = operators, form, ask
        self._shapes, self._rng = Shapes(form), np.random.default_rng(seed)
        self._most_share = capacity_share if form.capacity else 0.0
        self._on_interaction, self._mean = on_interaction, operators[0].mean_tariff
        self._enough = 1.0 if operators[0].is_limited else NOTHING_KW

    def run(self) -> Answer:
        """The best sheet that the homes answered on all days. It may be the flat one."""
        usual = self._shapes.usual()
        first = self._any_shape() if usual is None else usual
        self.flat = self._ask("flat", Sheet(price=self._mean), None)
        if self.flat.peak <= self._enough or not self.flat.energy_kwh:
            return self.flat
        anchor = self._settled(self._verdict("usual", first, self._most_share, self.flat))
        self.usual = anchor if usual is not None and self._form.level else None
        model = self._search(anchor) if self._form.level else None
        for milder in self._milder(model):
            if self._would_win(milder):
                self._settled(milder)
        return self.best

    @property
    def best(self) -> Answer:
        return min(filter(self.acceptable, self.history), key=self._rank)

    def acceptable(self, answer: Answer) -> bool:
        if answer is self.flat:
            return True
        if not answer.is_verdict or answer.capacity_share > self._most_share:
            return False
        return (
            bool(self._form.neutral) or abs(answer.price_paid / self._mean - 1) <= PRICE_TOLERANCE
        )

    def bill_change(self, answer: Answer) -> float:
        return float(bill_change(answer.billed[0], self.flat.billed[0]))

    def _would_win(self, answer: Answer) -> bool:
        return self._rank(answer, answer.peak) < self._rank(self.best, answer.peak)

    def _rank(self, answer: Answer, rival_peak: float = math.inf) -> tuple[bool, float]:
        """First whether it is as good as any, and no worse than the usual sheet. Then its bills."""
        lowest = min(rival_peak, *(one.peak for one in self.history if self.acceptable(one)))
        usual = self.usual.peak if self.usual and self.acceptable(self.usual) else np.inf
        kept = self.flat.peak - _RELIEF_KEPT * (self.flat.peak - lowest)
        bar = self._enough if lowest <= self._enough else min(AS_GOOD * lowest, kept, usual)
        return answer.peak > bar, self.bill_change(answer)

    def _search(self, anchor: Answer) -> StreetModel:
        """The main loop."""
        self._add_days(self._first_days(anchor))
        jumping, start = self._jumping(anchor), 1 if self._most_share else 0

        def fit() -> StreetModel:
            answers = self.history[start:]  # The flat tariff has no charge.
            return StreetModel(
                self._shapes, answers, self.search_days, jumping, self.flat.billed[0]
            )

        for shape in self._probes(fit(), bool(jumping.any())):
            self._try("probe", shape, fit(), anchor)
        fruitless, hope = 0, _HOPE if jumping.any() else 0.0
        while self._left > _RESERVED:
            model, before = fit(), len(self.history)
            for _ in range(min(_PER_VERDICT, self._left - _RESERVED - 1)):
                candidate = self._candidate(model, hope * (fruitless < _PATIENCE), fruitless)
                if candidate is None:
                    break
                self._try("candidate", candidate, model, anchor)
                model = fit()
                *earlier, latest = self._merit(model, self._known)
                gained = latest < min(earlier) - _WORTH_ASKING * _LEAST_RELIEF
                fruitless = 0 if gained else fruitless + 1
            shape = self._known[self._merit(model, self._known).argmin()]
            if not self._has_verdict(shape):
                verdict = self._ask("verdict", self._priced(shape, model, anchor), shape)
                self._add_days(_highest(verdict.daily_peaks, _MORE_DAYS))
            if len(self.history) == before:
                break
        self._settle_contenders()
        return fit()

    def _settle_contenders(self) -> None:
        """A sheet that misses the price paid, and would otherwise win, is corrected."""
        verdicts = {
            one.shape.tobytes(): one
            for one in self.history
            if one.is_verdict and one.shape is not None
        }
        for verdict in sorted(verdicts.values(), key=lambda one: one.peak):
            if self._would_win(verdict):
                self._settled(verdict)

    def _has_verdict(self, shape: Vector) -> bool:
        judged = (one.shape for one in self.history if one.is_verdict and one.shape is not None)
        return any(np.array_equal(shape, one) for one in judged)

    def _candidate(self, model: StreetModel, hope: float, fruitless: int) -> Vector | None:
        """The model's best shape, if that is worth asking. New windows get `hope` as a bonus."""
        known = self._known
        now = float(self._merit(model, known).min())
        holds = now <= _MILDNESS + np.log(_AIM * self._enough)
        at_stake = _MILDNESS if holds else max(np.log(self.flat.peak) - now, _LEAST_RELIEF)

        def hopeful(shapes: Matrix) -> Vector:
            hours_apart = (shapes[:, None, :HOURS] != known[:, :HOURS]).sum(axis=-1).min(axis=1)
            novelty = np.sqrt(hours_apart.clip(0, 3 + fruitless) / 4) * (1 + fruitless / 5)
            return self._merit(model, shapes) - hope * at_stake * novelty

        best = model.best(known, hopeful, self._rng)
        return best if hopeful(best[None])[0] < now - _WORTH_ASKING * at_stake else None

    def _merit(self, model: StreetModel, shapes: Matrix, mildness: float = _MILDNESS) -> Vector:
        return model.merit(shapes, _AIM * self._enough, mildness)

    def _probes(self, model: StreetModel, far: bool) -> Iterator[Vector]:
        """Shapes as unlike the known ones as can be. Homes that jump need more of them."""
        shapes = self._shapes.drawn(500, self._rng)
        shapes = shapes[self._shapes.season(shapes) == 0]
        drawn = np.log(model.predict(shapes)[0][:, None] * self._shapes.ratios(shapes) + self._mean)
        drawn -= drawn.mean(axis=1, keepdims=True)
        chosen = [np.log(self._shapes.ratios(self._known[:1])[0] + 1)]
        for _ in range(3 if far else 1):
            apart = np.min([abs(drawn - (one - one.mean())).sum(axis=1) for one in chosen], axis=0)
            chosen.append(drawn[apart.argmax()])
            yield shapes[apart.argmax()]

    def _milder(self, model: StreetModel | None) -> Iterator[Answer]:
        """Verdicts on sheets that change bills less. They show the trade-off, and may win."""
        best = min((one for one in self.history[1:] if one.is_verdict), key=self._rank)
        assert best.shape is not None
        low, high = 0.0, self._most_share
        for step in range(_BISECTIONS if high else 0):
            holds = best.peak <= self._enough
            if self._left < 2 or not (holds or step < 2 or low == 0):
                break
            share = (
                (low + high) / 2
                if holds
                else self._most_share * (2 / 3 if step == 0 else 3.0**-step)
            )
            answer = self._verdict("milder", best.shape, share, best)
            low, high = (share, high) if self._rank(answer)[0] else (low, share)
            yield answer
        for mildness in _MILDER if model and not self._most_share else ():
            assert model
            shape = model.best(
                self._known, partial(self._merit, model, mildness=mildness), self._rng
            )
            if self._left >= 2 and not self._has_verdict(shape):
                yield self._ask("milder", self._priced(shape, model, best), shape)

    def _verdict(self, phase: str, shape: Vector, share: float, like: Answer) -> Answer:
        """On all days, at the prices that would be right if the homes answered as in `like`."""
        return self._ask(phase, self._sheet(shape, share, like), shape)

    def _sheet(self, shape: Vector, share: float, like: Answer, keep_charge: bool = False) -> Sheet:
        if self._form.neutral:
            return self._shapes.sheet(shape, self._mean, 0.0)
        bills, per_kw = (each.sum() for each in like.billed_by(self._shapes.sheet(shape, 1.0, 1.0)))
        revenue = self._mean * like.energy_kwh
        charge = _charge(like) if keep_charge else _AIM * share * revenue / (per_kw or 1.0)
        return self._shapes.sheet(shape, (revenue - charge * per_kw) / (bills - per_kw), charge)

    def _settled(self, answer: Answer) -> Answer:
        """Corrected until the homes pay the mean tariff, and the charge keeps to its share."""
        assert answer.shape is not None
        shape, phase = answer.shape, answer.phase
        for _ in range(min(_MOST_CORRECTIONS, self._left)):
            charges = float(answer.billed[1].sum()) / (self._mean * answer.energy_kwh)
            # Homes lower their peaks under a charge, so the first one earns less than it may.
            short = phase == "usual" and charges < 0.9 * self._most_share
            if self.acceptable(answer) and not short:
                break
            keep = not short and charges <= (1 + _AIM) / 2 * self._most_share
            answer = self._ask(phase, self._sheet(shape, self._most_share, answer, keep), shape)
        return answer

    def _priced(self, shape: Vector, model: StreetModel, like: Answer) -> Sheet:
        return self._shapes.sheet(shape, model.predict(shape[None])[0][0], _charge(like))

    def _try(self, phase: str, shape: Vector, model: StreetModel, anchor: Answer) -> None:
        self._ask(phase, self._priced(shape, model, anchor), shape, anchor)

    def _jumping(self, anchor: Answer) -> Mask:
        """The homes that a small change of all prices leaves as they were in nearly every slot."""
        near = [
            one
            for one in self.history[1:]
            if _PROBE / 2 < abs(one.sheet.price / anchor.sheet.price - 1) < 0.1
        ]
        other = (
            near[-1]
            if near
            else self._ask("probe", anchor.sheet.scaled(1 + _PROBE), anchor.shape, anchor)
        )
        before, after = (
            np.hstack([one.home_kw[day][0] for day in self.search_days]) for one in (anchor, other)
        )
        drawing = ((before > NOTHING_KW) | (after > NOTHING_KW)).sum(axis=1)
        return (abs(after - before) > 10 * NOTHING_KW).sum(axis=1) < _MOVED_SLOTS * drawing

    def _first_days(self, anchor: Answer) -> list[int]:
        """High days under both sheets so far, and those with the most energy to be moved."""
        count = int(np.clip(math.ceil(0.3 * len(self._operators)), *_FIRST_DAYS))
        energy = {day: float(kw[0].sum()) for day, kw in self.flat.home_kw.items()}
        ranked = (
            _highest(daily, count) for daily in (self.flat.daily_peaks, anchor.daily_peaks, energy)
        )
        return list(dict.fromkeys(day for days in zip(*ranked, strict=True) for day in days))[
            :count
        ]

    def _add_days(self, days: Sequence[int]) -> bool:
        """A third of the days stays out of the search, so that the result can be judged on them."""
        most = min(max(2 * len(self._operators) // 3, 1), _MOST_DAYS) - len(self.search_days)
        new = [day for day in days if day not in self.search_days][:most]
        self.search_days = sorted(self.search_days + new)
        return bool(new)

    def _any_shape(self) -> Vector:
        for _ in range(20):
            if len(shapes := self._shapes.drawn(5000, self._rng)):
                return shapes[self._shapes.season(shapes).argmin()]
        raise InputError(
            "--form: no sheet of whole hours was found that meets it. Lower least_hours, or widen "
            "the ratios"
            + ", so that the levels can cancel on the standard profile" * bool(self._form.neutral)
            + "."
        )

    @property
    def _known(self) -> Matrix:
        return np.array([one.shape for one in self.history if one.shape is not None])

    @property
    def _left(self) -> int:
        return MOST_INTERACTIONS - len(self.history)

    def _ask(
        self, phase: str, sheet: Sheet, shape: Vector | None, month: Answer | None = None
    ) -> Answer:
        """On all days, or on those of the search within the months that another answer shows."""
        days, peaks_kw = (self.search_days, month.home_peaks_kw) if month else (None, None)
        self.history.append(
            Answer(self._operators, phase, sheet, shape, self._homes(sheet, days, peaks_kw))
        )
        self._on_interaction(self.history[-1])
        return self.history[-1]


def _charge(answer: Answer) -> float:
    return answer.sheet.capacity.price if answer.sheet.capacity else 0.0


def _highest(daily: dict[int, float], count: int) -> list[int]:
    """Up to `count` days, spread evenly over the highest tenth if that has more."""
    ranked = sorted(daily, key=lambda day: -daily[day])
    return ranked[:: max(math.ceil(0.1 * len(ranked)) // count, 1)][:count]
