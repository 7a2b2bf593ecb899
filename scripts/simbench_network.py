"""Save SimBench's low-voltage grid rural2 for `make demo-grid`: simbench_network.py FILE

SimBench (Meinecke et al., Energies 13(12), 3290, 2020) is under the Open Database License. Its
data come from the `simbench` package, and none is kept in this repository.
"""

import sys
from pathlib import Path

import pandapower
import simbench

if __name__ == "__main__":
    network = simbench.get_simbench_net("1-LV-rural2--0-sw")
    # The file gives each business its own peak. All day they take their joint peak of the year.
    profiles = network.pop("profiles")["load"]
    businesses = network.load[~network.load.profile.str.startswith("H0")]
    joint_mw = sum(
        load.p_mw * profiles[f"{load.profile}_pload"] for load in businesses.itertuples()
    )
    network.load.loc[businesses.index, "scaling"] = joint_mw.max() / businesses.p_mw.sum()
    network.trafo["tap_changer_type"] = "Ratio"  # Or pandapower 3 ignores the tap.
    Path(sys.argv[1]).parent.mkdir(parents=True, exist_ok=True)
    pandapower.to_json(network, sys.argv[1])
