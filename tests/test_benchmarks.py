"""The benchmarks take too long to run here, so we check only that each can start."""

import pkgutil

import benchmarks
from scripts.versions import CHECKOUT


def test_every_benchmark_finds_what_it_imports():
    names = {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    # EMHASS has an environment of its own.
    imports = "; ".join(f"import benchmarks.{name}" for name in names - {"emhass_homes"})
    assert (
        CHECKOUT.python("-c", f"{imports}; print(benchmarks.year.__name__)") == "benchmarks.year\n"
    )
