"""`python -m stackelgrid`, which is also how `run` starts its processes."""

import sys
from pathlib import Path

if __name__ == "__main__":
    # `-m` searches the working folder first, where a `protocol.py` would pass for ours.
    if not sys.flags.safe_path and Path(sys.path[0]) != Path(__file__).parents[1]:
        del sys.path[0]

    from stackelgrid.launch import lifeline

    lifeline.hold()

    from stackelgrid.cli import main

    main()
