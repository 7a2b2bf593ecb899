"""EMHASS's own optimiser as a prosumer. `make emhass` builds the environment that this runs in.

    .venv-emhass/bin/python examples/emhass_home.py street/prosumers/home-01.toml --keys street/keys

The home's sizes and series come from a file as `stackelgrid init` writes it, with its series typed
as lists. Nothing is fetched: none of EMHASS's forecasts is used, and no Home Assistant.
"""

import argparse
import json
import logging
import sys
import tomllib
from importlib import resources
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from emhass.optimization import Optimization

import stackelgrid

W_PER_KW = 1000
UNLIMITED_KW = 50.0


class EmhassHome:
    """EMHASS plans the battery, the vehicle and the PV. It takes the household's load as given."""

    def __init__(self, home: dict[str, Any]) -> None:
        self._home = home
        self._optimisers: dict[tuple[stackelgrid.Day, float], Optimization] = {}

    def __call__(
        self,
        day: stackelgrid.Day,
        tariff: np.ndarray,
        capacity_price: float = 0.0,
        paid_kw: float = 0.0,
    ) -> tuple[np.ndarray, np.ndarray]:
        home = self._home
        # A charging window may not wrap around EMHASS's horizon, so that begins at the departure.
        first = _slot_at(home["ev"]["departure"], day) if "ev" in home else 0
        if (day, capacity_price) not in self._optimisers:
            self._optimisers[day, capacity_price] = _optimiser(home, day, first, capacity_price)
        series = {
            "cost": home["retail_price"] + tariff,  # EMHASS wants the whole price.
            "reward": home.get("feed_in_price", 0.0),
            "pv": np.multiply(W_PER_KW, home.get("pv", {}).get("profile_kw", 0.0)),
            "load": np.multiply(W_PER_KW, home.get("load", {}).get("profile_kw", 0.0)),
        }
        step = pd.Timedelta(minutes=day.slot_minutes)
        frame = pd.DataFrame(
            {
                name: np.roll(values + np.zeros(day.slots), -first)
                for name, values in series.items()
            },
            pd.date_range(day.local_starts[first], periods=day.slots, freq=step),
        )
        optimiser = self._optimisers[day, capacity_price]
        plan = optimiser.perform_dayahead_forecast_optim(
            frame, frame["pv"], frame["load"], current_period_peak=W_PER_KW * paid_kw
        )
        if optimiser.optim_status != "Optimal":
            raise RuntimeError(f"EMHASS ended with the status {optimiser.optim_status}")
        taken_kw, fed_kw = np.roll(plan[["P_grid_pos", "P_grid_neg"]].T, first, axis=1) / W_PER_KW
        return taken_kw, -fed_kw


def _optimiser(
    home: dict[str, Any], day: stackelgrid.Day, first: int, capacity_price: float
) -> Optimization:
    settings = json.loads((resources.files("emhass") / "data/config_defaults.json").read_text())
    connection_w = W_PER_KW * home.get("connection_kw", UNLIMITED_KW)
    settings |= {
        "optimization_time_step": pd.Timedelta(minutes=day.slot_minutes),
        "time_zone": day.zone,
        "lp_solver_mip_rel_gap": 0,  # The default, 1%, is more than a stagger changes a bill.
        "num_threads": 1,
        "capacity_cost_per_kw": capacity_price,
        "maximum_power_from_grid": connection_w,
        "maximum_power_to_grid": connection_w,
        "set_use_pv": "pv" in home,
        "compute_curtailment": "pv" in home,
        "number_of_deferrable_loads": 0,
    }
    if battery := home.get("battery"):
        settings |= {
            "set_use_battery": True,
            "battery_nominal_energy_capacity": W_PER_KW * battery["capacity_kwh"],
            "battery_charge_power_max": W_PER_KW * battery["power_kw"],
            "battery_discharge_power_max": W_PER_KW * battery["power_kw"],
            "battery_charge_efficiency": battery.get("efficiency", 0.95),
            "battery_discharge_efficiency": battery.get("efficiency", 0.95),
            "battery_minimum_state_of_charge": battery.get("min_soc", 0.1),
            "battery_maximum_state_of_charge": 1.0,
            "battery_target_state_of_charge": battery.get("initial_soc", 0.5),
        }
    if ev := home.get("ev"):
        arrival = (_slot_at(ev["arrival"], day) - first) % day.slots
        settings |= {
            "number_of_deferrable_loads": 1,
            "nominal_power_of_deferrable_loads": [W_PER_KW * ev["power_kw"]],
            "operating_hours_of_each_deferrable_load": [ev["energy_kwh"] / ev["power_kw"]],
            "start_timesteps_of_each_deferrable_load": [arrival],
            "end_timesteps_of_each_deferrable_load": [day.slots],
            "treat_deferrable_load_as_semi_cont": [False],
        }
    # EMHASS sorts its settings into three tables, whose keys do not overlap.
    tables, log = (dict(settings) for _ in range(3)), logging.getLogger("emhass")
    return Optimization(*tables, "cost", "reward", "profit", {}, log, num_timesteps=day.slots)


def _slot_at(clock: str, day: stackelgrid.Day) -> int:
    """The first slot that starts no earlier than a time such as "07:30"."""
    return sum(f"{start:%H:%M}" < clock.zfill(5) for start in day.local_starts) % day.slots


def prosumer(file: Path, **changes: object) -> stackelgrid.Prosumer:
    home = tomllib.loads(file.read_text(encoding="utf-8")) | changes
    return stackelgrid.Prosumer(
        home["name"], EmhassHome(home), reads_charge=True, reports_injection=True
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Answer a DSO with EMHASS's optimiser.")
    parser.add_argument("file", type=Path, help="the home's TOML file")
    parser.add_argument("--connect", default="tcp://127.0.0.1:5555", help="the DSO's address")
    parser.add_argument("--keys", default="keys", help="holds NAME.key_secret and dso.key")
    given = parser.parse_args()
    try:
        prosumer(given.file).serve(given.connect, keys=given.keys)
    except (OSError, stackelgrid.InputError, stackelgrid.RunError) as error:
        sys.exit(str(error))
