# Each target sets up what it needs. docs/development.md says more.

PYTHON ?= python3
VENV ?= .venv
QGIS ?= system 3.40
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check

.PHONY: help demo test lint zip bench reference slow qgis clean

help:
	@echo "make demo       route on the built-in sample; writes a GeoPackage and a picture"
	@echo "make test       run the tests, also in real QGIS"
	@echo "make lint       run ruff, import-linter and mypy"
	@echo "make zip        build the QGIS plugin in dist/"
	@echo "make bench      measure QuickPath beside QGIS, GRASS and SciPy"
	@echo "make reference  check every reference answer, on the large networks too"
	@echo "make slow       run the tests that are too slow for make test"
	@echo "make clean      remove what the other targets made in this folder"

demo: $(VENV)/.runtime
	$(BIN)/quickpath demo

test: $(VENV)/.dev qgis
	QUICKPATH_QGIS="$(QGIS)" $(BIN)/python -m pytest $(ARGS)

# The plugin's imports are relative to the folder it is installed as, so mypy reads it from the unpacked zip.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	rm -rf build/lint
	$(BIN)/python -m zipfile --extract "$$($(BIN)/python tools/build_zip.py build/lint)" build/lint
	cd build/lint && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache quickpath

zip:
	@$(PYTHON) tools/build_zip.py

bench: $(VENV)/.dev
	tools/qgis-setup 3.40
	bash -c 'source tools/common.sh; need_packages grass-core || die "Install GRASS GIS (grass-core), then run this again."'
	$(BIN)/python -m benchmarks $(ARGS)

reference: $(VENV)/.dev
	$(BIN)/python -m pytest tests/engine/test_reference.py -m "slow or not slow" $(ARGS)

slow: $(VENV)/.dev
	$(BIN)/python -m pytest -m slow $(ARGS)

qgis:
	for version in $(QGIS); do tools/qgis-setup $$version || exit; done

clean:
	rm -rf build dist quickpath-demo *.egg-info .*_cache .venv

$(VENV)/.runtime: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) install --quiet --editable .
	touch $@

$(VENV)/.dev: $(VENV)/.runtime
	$(PIP) install --quiet --editable ".[dev]"
	touch $@
