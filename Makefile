PYTHON ?= python3
VENV ?= .venv
BENCH_VENV ?= .venv-bench
HUMBLE_VENV ?= .venv-humble
# numba 0.55 needs Python 3.10. A shim of pyenv's may be on the path without running.
HUMBLE_PYTHON ?= $(shell for one in python3.10 $$(pyenv root 2>/dev/null)/versions/3.10*/bin/python; \
	do $$one -m venv --help >/dev/null 2>&1 && echo $$one && break; done)
BIN := $(VENV)/bin
SOURCES := CMakeLists.txt package.xml $(shell find pf_tracking msg srv launch config scripts \
	-type f -not -path '*/__pycache__/*')

# The ROS wheels restart Python once and mark that here. Another venv must not inherit the mark.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE
# The build that pip starts chooses its own number of jobs.
unexport MAKEFLAGS MFLAGS

# Where it is allowed, tests get a network of their own that holds nothing but loopback.
# Cyclone DDS complains of an interface without multicast.
ISOLATED = $(shell unshare -n ip link set lo up 2>/dev/null && \
	echo "unshare -n sh -c 'ip link set lo up multicast on && exec \"\$$@\"' --")

.PHONY: demo test test-humble lint docs bench tune install

demo: install
	$(BIN)/pf-tracking demo

# In their own order, so that the few slow files do not come last and leave a core idle.
test: install
	$(ISOLATED) $(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)

# The source tree on Humble's Python libraries, with no ROS and no compiled kernel.
ifeq ($(HUMBLE_PYTHON),)
test-humble:
	@echo "Skipping the tests on Humble's libraries: there is no Python 3.10. Set HUMBLE_PYTHON."
else
test-humble: $(HUMBLE_VENV)/ready
	rm -rf $(HUMBLE_VENV)/kernels
	PF_TRACKING_TEST_HUMBLE=1 NUMBA_CACHE_DIR=$(abspath $(HUMBLE_VENV))/kernels PYTHONPATH=$(CURDIR) \
		$(HUMBLE_VENV)/bin/pytest -n 2 --maxschedchunk 1 test/test_humble.py test/test_networks.py \
		test/test_reid_networks.py test/test_compiling.py
endif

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

# The last step is what rosdep does with the pip keys of package.xml.
$(HUMBLE_VENV)/ready: test/humble.txt package.xml
	$(HUMBLE_PYTHON) -m venv --clear $(HUMBLE_VENV)
	$(HUMBLE_VENV)/bin/pip install --quiet -r $<
	$(HUMBLE_VENV)/bin/pip install --quiet -U $$(sed -n 's/.*>python3-\(.*\)-pip<.*/\1/p' package.xml)
	touch $@

# The peers bring plain OpenCV. The contrib build, which has CSRT, then takes its place.
$(BENCH_VENV)/ready: benchmarks/requirements.txt
	$(PYTHON) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/pip install --quiet -r $<
	$(BENCH_VENV)/bin/pip uninstall --quiet --yes opencv-python
	$(BENCH_VENV)/bin/pip install --quiet --force-reinstall --no-deps opencv-contrib-python-headless
	touch $@
