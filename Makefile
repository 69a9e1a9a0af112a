PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
BIN := $(VENV)/bin
SOURCES := CMakeLists.txt package.xml $(shell find pf_tracking msg srv launch config scripts \
	-type f -not -path '*/__pycache__/*')

# The ROS wheels restart Python once and mark that here. Another venv must not inherit the mark.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

# Where it is allowed, tests get a network of their own that holds nothing but loopback.
# Cyclone DDS complains of an interface without multicast.
ISOLATED = $(shell unshare -n ip link set lo up 2>/dev/null && \
	echo "unshare -n sh -c 'ip link set lo up multicast on && exec \"\$$@\"' --")

.PHONY: demo test lint docs bench tune install

demo: install
	$(BIN)/pf-tracking demo

# In their own order, so that the few slow files do not come last and leave a core idle.
test: install
	$(ISOLATED) $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: install
	$(BIN)/python scripts/write_reference.py

bench: $(BENCH_VENV)/ready install
	$(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

tune: $(BENCH_VENV)/ready install
	$(BENCH_VENV)/bin/python -m tuning $(ARGS)

install: $(VENV)/installed

# TrackEval, for the parity tests, goes in without its dependencies: they include a second OpenCV.
$(VENV)/ready: setup.py pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --upgrade pip 'setuptools>=77,<80'
	$(BIN)/pip install --quiet '.[dev]'
	$(BIN)/pip install --quiet --no-deps trackeval==1.3.0
	touch $@ $(VENV)/installed

# Tests run against the installed package, so a change to the source installs it again.
$(VENV)/installed: $(VENV)/ready $(SOURCES)
	@if [ -n "$$(find $(SOURCES) -newer $@)" ]; then \
		$(BIN)/pip install --quiet --no-build-isolation --no-deps --force-reinstall .; fi
	touch $@

# The peers bring plain OpenCV. The contrib build, which has CSRT, then takes its place.
$(BENCH_VENV)/ready: benchmarks/requirements.txt
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/pip install --quiet -r $<
	$(BENCH_VENV)/bin/pip uninstall --quiet --yes opencv-python
	$(BENCH_VENV)/bin/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@
