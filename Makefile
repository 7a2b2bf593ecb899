# Each target makes the environment that it needs. PYTHON must be 3.11 or newer.
PYTHON ?= python3
PYTEST_FLAGS ?= -n 2 --dist loadfile
DEMO := .venv-demo
DEV := .venv
GRID := .venv-grid
EMHASS := .venv-emhass
LOWEST := .venv-lowest
LONG := docker or browser or slow

.PHONY: demo demo-grid test test-long test-all test-lowest emhass lint clean
.NOTPARALLEL:

# On the bundled community: the paper's game, a day's lowest peak, and a price sheet for four weeks.
demo: $(DEMO)/ready
	$(DEMO)/bin/stackelgrid run --out out/demo --overwrite
	$(DEMO)/bin/stackelgrid run --goal peak --out out/demo-peak --overwrite
	$(DEMO)/bin/stackelgrid sheet --from 2024-01-08 --to 2024-02-04 --out out/demo-sheet --overwrite

# SimBench's rural2, overloaded by the vehicles that init adds. See docs/tutorials/grid.md.
demo-grid: $(GRID)/ready out/rural2/dso.toml
	$(GRID)/bin/stackelgrid run out/rural2 --out out/demo-grid --overwrite

out/rural2/dso.toml: | $(GRID)/ready
	$(GRID)/bin/python scripts/simbench_network.py $(@D)/rural2.json
	$(GRID)/bin/stackelgrid init $(@D) --network $(@D)/rural2.json --date 2024-04-17

# The quick suite, and then everything that it leaves out.
test: $(DEV)/ready
	$(DEV)/bin/pytest $(PYTEST_FLAGS) -m 'not ($(LONG))'

test-long: $(DEV)/ready $(EMHASS)/ready
	$(DEV)/bin/pytest $(PYTEST_FLAGS) -m '$(LONG)'

test-all: test test-long

# A few commands on the oldest libraries that pyproject.toml allows.
test-lowest: $(LOWEST)/ready
	$(LOWEST)/bin/python scripts/lowest_versions.py try

emhass: $(EMHASS)/ready

lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

clean:
	rm -rf $(DEMO) $(GRID) $(DEV) $(EMHASS) $(LOWEST) .tools

define new_environment
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Stackelgrid needs Python 3.11 or newer. Name one with PYTHON=python3.11.")'
	$(PYTHON) -m venv $(@D)
endef
# Most of what is installed is never imported, so Python compiles the rest as it goes.
unexport PYTHONDONTWRITEBYTECODE
INSTALL = $(@D)/bin/python -m pip install --quiet --no-compile

$(DEMO)/ready: PROJECT = .
$(DEV)/ready: PROJECT = .[dev]
$(GRID)/ready: PROJECT = .[grid]
$(GRID)/ready: MORE = simbench
$(DEMO)/ready $(DEV)/ready $(GRID)/ready: pyproject.toml constraints.txt
	$(new_environment)
	$(INSTALL) --constraint constraints.txt --editable '$(PROJECT)' $(MORE)
	touch $@

# Only what EMHASS's optimiser imports: its forecasts and its web server take far more.
$(EMHASS)/ready: pyproject.toml constraints.txt examples/emhass-constraints.txt
	$(new_environment)
	awk -F== '!pinned[$$1]++' examples/emhass-constraints.txt constraints.txt >$(@D)/pins.txt
	$(INSTALL) --constraint $(@D)/pins.txt --editable . \
		aiofiles aiohttp cvxpy orjson pandas plotly pytz pyyaml scikit-learn
	$(INSTALL) --constraint $(@D)/pins.txt --no-deps emhass
	touch $@

$(LOWEST)/ready: pyproject.toml scripts/lowest_versions.py
	$(new_environment)
	$(@D)/bin/python scripts/lowest_versions.py pin >$(@D)/pins.txt
	$(INSTALL) --constraint $(@D)/pins.txt --editable .
	touch $@
