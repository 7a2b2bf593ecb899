"""From cells to prices or kW: which columns and rows, in what unit."""
