# Each target sets up what it needs. docs/development.md says more.

PYTHON ?= python3
VENV ?= .venv
QGIS ?= system 3.44
# One file's tests share their fixtures, so they stay in one process. WORKERS=0 uses no other process.
WORKERS ?= auto
PARALLEL := --numprocesses $(WORKERS) --maxprocesses 4 --dist loadfile
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check

.PHONY: help demo test oldest windows lint zip bench reference slow qgis clean

help:
	@echo "make demo       route on the built-in sample; writes a GeoPackage and a picture"
	@echo "make test       run the tests, also in real QGIS, and say what this machine leaves out"
	@echo "make oldest     run the core's quick tests on the oldest Python and libraries that it supports"
	@echo "make windows    run them on Python for Windows, under Wine"
	@echo "make lint       run ruff, import-linter and mypy"
	@echo "make zip        build the QGIS plugin in dist/"
	@echo "make bench      measure QuickPath beside QGIS, GRASS and SciPy; ROADS=my.osm.pbf for your own roads"
	@echo "make reference  check every reference answer, on the large networks too"
	@echo "make slow       run the tests that are too slow for make test"
	@echo "make clean      remove what the other targets made in this folder"

demo: $(VENV)/.runtime
	$(BIN)/quickpath demo

test: $(VENV)/.dev
	QUICKPATH_QGIS="$(QGIS)" $(BIN)/python -m pytest $(PARALLEL) $(ARGS)

# The core's quick tests, for other Pythons. PART names some of their folders.
QUICK_MARKS := not slow and not real_data
QUICK := -m "$(QUICK_MARKS)" --ignore tests/qgis --ignore tests/packaging --ignore tests/platforms \
	--ignore tests/engine/test_limits.py --ignore-glob '*exactness.py' --ignore-glob '*_properties.py' \
	--ignore tests/index/test_index_bound.py

oldest:
	tools/oldest-python -m pytest $(PARALLEL) $(QUICK) $(ARGS)
	tools/oldest-python --numpy -m pytest $(PARALLEL) $(QUICK) tests/cli tests/engine/test_worked_trips.py $(ARGS)

windows:
	tools/windows-python -m pytest $(PARALLEL) $(QUICK) -m "$(QUICK_MARKS) and not unix" $(PART) $(ARGS)

# The plugin's imports are relative to the folder it is installed as, so it is checked from the unpacked zip.
lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python tools/one_assignment.py $$(git ls-files "*.py")
	$(BIN)/lint-imports --no-cache
	rm -rf build/lint
	$(BIN)/python -m zipfile --extract "$$($(BIN)/python tools/build_zip.py build/lint)" build/lint
	cd build/lint && "$(abspath $(BIN))/lint-imports" --no-cache ../../tools/plugin-imports.ini
	cd build/lint && "$(abspath $(BIN))/mypy" --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache quickpath

zip:
	@$(PYTHON) tools/build_zip.py

bench: $(VENV)/.dev
	bash -c 'source tools/common.sh; need_packages grass-core || true'
	$(PIP) install --quiet pandana threadpoolctl
	$(BIN)/python -m benchmarks $(if $(ROADS),--roads "$(ROADS)") $(ARGS)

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
	$(PIP) install --quiet --editable ".[fast]"
	touch $@

$(VENV)/.dev: $(VENV)/.runtime
	$(PIP) install --quiet --editable ".[dev]"
	touch $@
