"""The game written a second time, in cvxpy, from the devices and none of the product's rows."""

import cvxpy as cp
import numpy as np

TIGHT = {"solver": cp.CLARABEL, "tol_gap_abs": 1e-12, "tol_gap_rel": 1e-12, "tol_feas": 1e-12}


def square(weight, slots):
    weight = np.asarray(weight, dtype=float)
    return weight if weight.ndim == 2 else np.diag(np.broadcast_to(weight, slots))


def private_problem(home, tariff, capacity_price=0.0, paid_kw=0.0, injection_price=0.0):
    """A home's action, offtake, cost (1a) and limits."""
    slots, dt = len(home.retail_price), home.slot_hours
    flows, limits, discomfort = {}, [], 0
    taken = fed = cp.Constant(np.zeros(slots))
    wanted_kw = np.zeros(slots)

    def flow(name, wish=0.0):
        nonlocal discomfort
        flows[name] = cp.Variable(slots, nonneg=True)
        discomfort += cp.sum_squares(flows[name] - wish)
        return flows[name]

    if home.load:
        profile = home.load.profile_kw
        load = flow("L", profile)
        limits += [cp.abs(load - profile) <= home.load.flexibility * profile]
        shed = profile.sum() - cp.sum(load)
        limits += (
            [shed >= 0, shed <= home.load.sheddable * profile.sum()]
            if home.load.sheddable
            else [shed == 0]
        )
        taken, wanted_kw = taken + load, wanted_kw + profile
    if home.ev:
        ev = flow("EV", home.ev.desired_kw)
        limits += [ev <= home.ev.available_kw, dt * cp.sum(ev) == home.ev.energy_kwh]
        taken, wanted_kw = taken + ev, wanted_kw + home.ev.desired_kw
    if b := home.battery:
        into, out = flow("C"), flow("aB") + flow("iB")
        first = b.initial_soc * b.capacity_kwh
        level = first + cp.cumsum(dt * (b.efficiency * into - out / b.efficiency))
        limits += [into <= b.power_kw, out <= b.power_kw, level[slots - 1] >= first]
        reachable = first + dt * b.efficiency * b.power_kw * np.arange(1, slots + 1)
        limits += [
            level >= np.minimum(b.min_soc * b.capacity_kwh, reachable),
            level <= b.capacity_kwh,
        ]
        if b.max_discharge_kwh is not None:
            limits += [dt * cp.sum(out) <= b.max_discharge_kwh]
        taken, fed = taken + into - flows["aB"], fed + flows["iB"]
    if pump := home.heat_pump:
        holding = pump.loss_kw_per_k * (pump.setpoint_c - pump.outside_c) / pump.cop
        holding = np.clip(holding, 0, pump.power_kw)
        power, inside = flow("HP", holding), cp.Variable(slots + 1)
        heat = cp.multiply(pump.cop, power) - pump.loss_kw_per_k * (inside[:-1] - pump.outside_c)
        limits += [cp.diff(inside) == dt * heat / pump.mass_kwh_per_k, power <= pump.power_kw]
        limits += [inside[0] == pump.setpoint_c, inside[slots] >= pump.setpoint_c]
        limits += [inside >= pump.min_c, inside <= pump.max_c]
        taken, wanted_kw = taken + power, wanted_kw + holding
    if home.pv:
        own = np.minimum(home.pv.profile_kw, wanted_kw)
        limits += [flow("aP", own) + flow("iP", home.pv.profile_kw - own) <= home.pv.profile_kw]
        taken, fed = taken - flows["aP"], fed + flows["iP"]
    limits += [taken >= 0]
    if home.connection_kw is not None:
        limits += [taken <= home.connection_kw, fed <= home.connection_kw]
    if home.export_limit_kw is not None:
        limits += [fed <= home.export_limit_kw]

    weight = square(1 if home.minimises_cost else home.sensitivity, slots)
    bill = (home.retail_price + tariff) @ weight @ taken - (
        home.feed_in_price - injection_price
    ) @ weight @ fed
    if capacity_price:
        bill += weight.diagonal().mean() * capacity_price / dt * cp.pos(cp.max(taken) - paid_kw)
    order = [
        flows[name] for name in ("L", "C", "EV", "aB", "aP", "iB", "iP", "HP") if name in flows
    ]
    return cp.hstack(order), taken, bill if home.minimises_cost else discomfort + bill, limits


def action(home, tariff, signal):
    schedule, taken, cost, limits = private_problem(home, tariff)
    cp.Problem(cp.Minimize(cost + signal @ taken), limits).solve(**TIGHT)
    return schedule.value


def equilibrium(operator, homes, tariff):
    """The community's offtake, by one central solve."""
    _, taken, costs, limits = zip(*(private_problem(home, tariff) for home in homes), strict=True)
    limits = [limit for of_home in limits for limit in of_home]
    if operator.capacity_kw is not None:
        limits.append(sum(taken) <= operator.capacity_kw)
    cp.Problem(cp.Minimize(sum(costs)), limits).solve(**TIGHT)
    return sum(taken).value


def objective(operator, tariff, offtake):
    dt, slots = operator.horizon.slot_hours, len(tariff)
    revenue = dt * tariff @ square(operator.revenue_weight, slots) @ offtake
    off_target = dt * np.sum(tariff) - operator.mean_tariff * slots * dt
    return -revenue + operator.mu * off_target**2 + operator.lambda_ * dt * tariff @ tariff
