# Each target makes the environment that it needs. PYTHON must be 3.11 or newer.
PYTHON ?= python3
PYTEST_FLAGS ?= -n 2 --dist loadfile
DEMO := .venv-demo
DEV := .venv

.PHONY: demo test lint clean

demo: $(DEMO)/ready
	$(DEMO)/bin/stackelgrid run --out out/demo --overwrite

test: $(DEV)/ready
	$(DEV)/bin/pytest $(PYTEST_FLAGS)

lint: $(DEV)/ready
	$(DEV)/bin/ruff check .
	$(DEV)/bin/ruff format --check .
	$(DEV)/bin/mypy
	$(DEV)/bin/lint-imports

clean:
	rm -rf $(DEMO) $(DEV)

$(DEMO)/ready: PROJECT = .
$(DEV)/ready: PROJECT = .[dev]
$(DEMO)/ready $(DEV)/ready: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Stackelgrid needs Python 3.11 or newer. Name one with PYTHON=python3.11.")'
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/python -m pip install --quiet --constraint constraints.txt --editable '$(PROJECT)'
	touch $@
