"""`python -m stackelgrid`, which is also how `run` starts its DSO."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `-m` searches the working folder first, where a `protocol.py` would pass for ours.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parents[1]:
        del sys.path[0]

    from stackelgrid.launch import head_start

    head_start.take_if_given()

    from stackelgrid.cli import main

    main()
