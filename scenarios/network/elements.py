"""The columns of pandapower's tables that a power flow needs, under pandapower's own names."""

import math
import re
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from scenarios.files.wording import shown

LARGEST_HOUSEHOLD_KW = 30.0
"""A load above this is a business, or a whole street as one."""
LOW_VOLTAGE_KV = 1.0

_LARGEST = 1e9
_NAME_CHARACTERS = 64
_CLOCK_DEGREES = 30
_RATIO_CHANGERS = ("Ratio", "Symmetrical")
_DEVICE = re.compile(
    r"(?<![a-z])(?:hp|wp|ev|bev|evse|pv|bess|heat.?pump|w(?:ä|ae?)rmepumpe|warmtepomp|varmepumpe"
    r"|charger|charging|wallbox|lade(?:punkt|s(?:ä|ae?)ule|station)|laadpaal|e.?mob[a-z]*"
    r"|battery|storage|speicher|street.?light[a-z]*)(?![a-z])",
    re.IGNORECASE,
)

_Number = Annotated[float, Field(ge=-_LARGEST, le=_LARGEST)]
_NotNegative = Annotated[float, Field(ge=0, le=_LARGEST)]
_Positive = Annotated[float, Field(gt=0, le=_LARGEST), Field(ge=1 / _LARGEST)]
_Text = Annotated[str, BeforeValidator(str)]


class Element(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)

    table: ClassVar[str]
    index: int
    name: _Text = ""

    @property
    def label(self) -> str:
        """For a reader of the report."""
        name = "".join(filter(str.isprintable, self.name[:_NAME_CHARACTERS])).strip()
        return name or f"{self.table} {self.index}"

    @property
    def place(self) -> str:
        return place_of(self.table, self.index, self.name)

    @property
    def buses(self) -> tuple[int, ...]:
        return ()


def place_of(table: str, index: object, name: object) -> str:
    """For whoever must find the row, as in `line 7 ("Main Street")`."""
    return f"{table} {shown(index)}" + (f" ({shown(name)})" if name else "")


class Bus(Element):
    table = "bus"
    vn_kv: _Positive
    in_service: bool = True


class _OnBus(Element):
    bus: int

    @property
    def buses(self) -> tuple[int, ...]:
        return (self.bus,)


class Source(_OnBus):
    table = "ext_grid"
    vm_pu: Annotated[float, Field(ge=0.5, le=1.5)] = 1.0
    va_degree: _Number = 0.0


class Load(_OnBus):
    table = "load"
    p_mw: _Number
    q_mvar: _Number = 0.0
    scaling: _Number = 1.0
    profile: _Text = ""
    """SimBench's, which begins with H0 for a household."""
    type: _Text = ""
    """Meant for wye or delta, but published grids mark HH and HP here."""

    @property
    def kva(self) -> complex:
        return 1000 * self.scaling * complex(self.p_mw, self.q_mvar)

    @property
    def is_business(self) -> bool:
        """By its profile. That of SimBench also marks heat pumps and chargers."""
        return bool(self.profile) and not self.profile.upper().startswith("H0")

    @property
    def is_device(self) -> bool:
        """A heat pump, a charger or the like, by its type."""
        return bool(_DEVICE.search(self.type[:_NAME_CHARACTERS]))

    @property
    def is_named_as_device(self) -> bool:
        return bool(_DEVICE.search(self.name[:_NAME_CHARACTERS]))


class UnbalancedLoad(Load):
    table = "asymmetric_load"

    @model_validator(mode="before")
    @classmethod
    def _phases_together(cls, cells: dict[str, Any]) -> dict[str, Any]:
        try:
            return cells | {
                "p_mw": sum(cells.get(f"p_{phase}_mw", 0.0) for phase in "abc"),
                "q_mvar": sum(cells.get(f"q_{phase}_mvar", 0.0) for phase in "abc"),
            }
        except (TypeError, OverflowError):
            raise ValueError("a phase's power is not a number. Correct it") from None


class Shunt(_OnBus):
    table = "shunt"
    p_mw: _Number = 0.0
    q_mvar: _Number
    vn_kv: _Positive | None = None
    step: _NotNegative = 1.0
    step_dependency_table: Literal[False] = False


class Switch(_OnBus):
    table: ClassVar[Literal["switch"]] = "switch"
    element: int
    et: Literal["b", "l", "t", "t3"]
    closed: bool = True
    z_ohm: _NotNegative = 0.0

    @property
    def buses(self) -> tuple[int, ...]:
        return (self.bus, self.element) if self.et == "b" else (self.bus,)

    @model_validator(mode="after")
    def _ideal(self) -> Self:
        if self.et == "b" and self.closed and self.z_ohm:
            raise ValueError("has an impedance. Set z_ohm to 0, or put a line in its place")
        return self


class Line(Element):
    table: ClassVar[Literal["line"]] = "line"
    from_bus: int
    to_bus: int
    length_km: _NotNegative
    r_ohm_per_km: _NotNegative
    x_ohm_per_km: _Number
    c_nf_per_km: _NotNegative = 0.0
    g_us_per_km: _NotNegative = 0.0
    max_i_ka: _Positive
    df: _Positive = 1.0
    parallel: Annotated[int, Field(ge=1, le=1000)] = 1

    @property
    def buses(self) -> tuple[int, ...]:
        return self.from_bus, self.to_bus

    @property
    def rated_ka(self) -> float:
        return self.max_i_ka * self.df * self.parallel

    @model_validator(mode="after")
    def _has_impedance(self) -> Self:
        if self.length_km and not (self.r_ohm_per_km or self.x_ohm_per_km):
            raise ValueError("has no impedance. Give it one, or put a switch in its place")
        return self


class Transformer(Element):
    table: ClassVar[Literal["trafo"]] = "trafo"
    hv_bus: int
    lv_bus: int
    sn_mva: _Positive
    vn_hv_kv: _Positive
    vn_lv_kv: _Positive
    vk_percent: Annotated[float, Field(gt=0, lt=100)]
    vkr_percent: _NotNegative
    pfe_kw: _NotNegative = 0.0
    i0_percent: Annotated[float, Field(ge=0, lt=100)] = 0.0
    shift_degree: _Number = 0.0
    df: _Positive = 1.0
    parallel: Annotated[int, Field(ge=1, le=1000)] = 1
    tap_side: _Text = ""
    tap_pos: _Number | None = None
    tap_neutral: _Number | None = None
    tap_step_percent: _Number = 0.0
    tap_step_degree: _Number = 0.0
    tap_changer_type: _Text = ""
    tap_phase_shifter: bool = False
    tap_dependency_table: Literal[False] = False
    tap_dependent_impedance: Literal[False] = False
    tap2_pos: _Number | None = None
    tap2_neutral: _Number | None = None

    @property
    def buses(self) -> tuple[int, ...]:
        return self.hv_bus, self.lv_bus

    @property
    def rated_kva(self) -> float:
        return 1000 * self.sn_mva * self.df * self.parallel

    @property
    def clock(self) -> int:
        return round(self.shift_degree / _CLOCK_DEGREES) % 12

    @property
    def tap_steps(self) -> float:
        unset = self.tap_pos is None or self.tap_neutral is None
        return 0.0 if unset else (self.tap_pos or 0.0) - (self.tap_neutral or 0.0)

    @property
    def tap_changes_ratio(self) -> bool:
        """pandapower 3 applies these two types, as they are spelt, and passes over any other."""
        return self.tap_changer_type in _RATIO_CHANGERS

    def tap_ratio(self, side: str) -> float:
        acts = self.tap_changes_ratio and self.tap_side == side
        return 1 + self.tap_steps * self.tap_step_percent / 100 if acts else 1.0

    @model_validator(mode="after")
    def _is_ordinary(self) -> Self:
        if self.vkr_percent > self.vk_percent:
            raise ValueError("vkr_percent is above vk_percent, of which it is a part. Lower it")
        if min(self.tap_ratio("hv"), self.tap_ratio("lv")) <= 0:
            raise ValueError("its tap leaves no voltage. Correct tap_pos or tap_step_percent")
        if abs(math.remainder(self.shift_degree, _CLOCK_DEGREES)) > 1e-6:
            raise ValueError("shift_degree is no multiple of 30. Give that of its vector group")
        is_ideal = self.tap_phase_shifter or self.tap_changer_type == "Ideal"
        shifts = is_ideal or (self.tap_step_degree and self.tap_changes_ratio)
        if (self.tap_steps and shifts) or self.tap2_pos not in (None, self.tap2_neutral):
            raise ValueError(
                "has a tap that shifts the phase, or a second tap, which the power flow does not "
                "take. Set it to neutral"
            )
        return self
