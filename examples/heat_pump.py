"""A heat pump that keeps a house warm at the least cost, as one more home of the community."""

import cvxpy as cp
import numpy as np

import stackelgrid

RETAIL_PRICE = 0.25  # per kWh, without the network tariff
POWER_KW, HEAT_PER_KWH = 4.0, 3.2
LOSS_KW_PER_K, MASS_KWH_PER_K = 0.25, 12.0
COLDEST_C, LIKED_C, WARMEST_C = 19.5, 21.0, 23.0
DISCOMFORT = 0.02  # what an hour at 1 K from LIKED_C is worth; it grows with the square


def offtake(day: stackelgrid.Day, tariff: np.ndarray) -> np.ndarray:
    hours = np.array([start.hour + start.minute / 60 for start in day.local_starts])
    outside_c = 2 - 4 * np.cos((hours - 4) * np.pi / 12)
    power_kw, inside_c = cp.Variable(day.slots, nonneg=True), cp.Variable(day.slots + 1)
    gain_kw = HEAT_PER_KWH * power_kw - LOSS_KW_PER_K * (inside_c[:-1] - outside_c)
    house = [
        cp.diff(inside_c) == gain_kw * day.slot_hours / MASS_KWH_PER_K,
        inside_c[0] == LIKED_C,
        inside_c[-1] >= LIKED_C,
        inside_c >= COLDEST_C,
        inside_c <= WARMEST_C,
        power_kw <= POWER_KW,
    ]
    cost = (RETAIL_PRICE + tariff) @ power_kw + DISCOMFORT * cp.sum_squares(inside_c - LIKED_C)
    cp.Problem(cp.Minimize(cost), house).solve(cp.CLARABEL)
    return power_kw.value


if __name__ == "__main__":
    result = stackelgrid.run(goal="peak", homes=[stackelgrid.Prosumer("heat-pump", offtake)])
    print(f"Peak: {max(result.flat_offtake_kw):.1f} kW flat, {max(result.offtake_kw):.1f} designed")
    print("The heat pump, in kW:", np.round(result.homes[-1].offtake_kw, 1))
