"""A scenario's homes in cvxpy, from the files' own text and none of the product's rows."""

import tomllib

import cvxpy as cp
import numpy as np


def read(file):
    return tomllib.loads(file.read_text())


def community(folder, horizon, tariff):
    """Total offtake, the sum of the homes' costs, and their limits."""
    files = sorted((folder / "prosumers").glob("*.toml"))
    offtakes, costs, limits = zip(*(home(read(f), horizon, tariff) for f in files), strict=True)
    return sum(offtakes), sum(costs), [limit for each in limits for limit in each]


def home(entries, horizon, tariff):
    slots, hours = horizon.slots, horizon.slot_hours
    wanted = np.array(entries["load"]["profile_kw"])
    offtake = load = cp.Variable(slots)
    cost = cp.sum_squares(load - wanted)
    swing = entries["load"]["flexibility"] * wanted
    limits = [load >= wanted - swing, load <= wanted + swing, cp.sum(load) == wanted.sum()]
    if ev := entries.get("ev"):
        available, desired = charging(ev, horizon)
        power = cp.Variable(slots, nonneg=True)
        limits += [power <= available, hours * cp.sum(power) == ev["energy_kwh"]]
        cost += cp.sum_squares(power - desired)
        offtake, wanted = offtake + power, wanted + desired
    if battery := entries.get("battery"):
        charge, used, sold = (cp.Variable(slots, nonneg=True) for _ in range(3))
        size, eta = battery["capacity_kwh"], battery["efficiency"]
        gained = hours * cp.cumsum(eta * charge - (used + sold) / eta)
        soc = battery["initial_soc"] + gained / size
        limits += [soc >= battery["min_soc"], soc <= 1, gained[-1] >= 0]
        limits += [charge <= battery["power_kw"], used + sold <= battery["power_kw"]]
        cost += cp.sum_squares(cp.hstack([charge, used, sold]))
        offtake = offtake + charge - used
    if pv := entries.get("pv"):
        sun = np.array(pv["profile_kw"])
        used, sold = (cp.Variable(slots, nonneg=True) for _ in range(2))
        own = np.minimum(sun, wanted)
        limits += [used + sold <= sun]
        cost += cp.sum_squares(used - own) + cp.sum_squares(sold - (sun - own))
        offtake = offtake - used
    cost += entries["sensitivity"] * (np.array(entries["retail_price"]) + tariff) @ offtake
    return offtake, cost, [*limits, offtake >= 0]


def charging(ev, horizon):
    """For a window across midnight that starts and ends on a half hour."""
    slot_minutes = horizon.slot_minutes
    clock = [
        f"{start.hour:02}:{start.minute + minute:02}"
        for start in horizon.local_starts
        for minute in range(slot_minutes)
    ]
    walk = [*range(clock.index(ev["arrival"]), len(clock)), *range(clock.index(ev["departure"]))]
    available, desired = np.zeros((2, len(clock)))
    available[walk] = ev["power_kw"]
    owed = 60 * ev["energy_kwh"] - ev["power_kw"] * np.arange(len(walk))
    desired[walk] = np.clip(owed, 0, ev["power_kw"])
    return (kw.reshape(-1, slot_minutes).mean(axis=1) for kw in (available, desired))
