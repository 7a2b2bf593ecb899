"""The power flow that checks a tariff on the network. Only `solver` needs the extra `grid`."""
