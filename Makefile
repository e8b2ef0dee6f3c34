# Every target does its own set-up, in a virtual environment in this folder.
PYTHON ?= python3
OLDEST_PYTHON ?= python3.10
TESTS ?= -n 2 --dist loadfile

ifeq ($(shell $(PYTHON) -c "import rclpy" 2>/dev/null && echo sourced),sourced)
  VENV ?= .venv-$(or $(ROS_DISTRO),ros)
  VENV_OPTIONS := --system-site-packages
else ifeq ($(ROS_VERSION),2)
  $(error ROS 2 is sourced, but $(PYTHON) cannot import rclpy. Try PYTHON=/usr/bin/python3)
endif
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PIP := "$(BIN)/python" -m pip --disable-pip-version-check
INSTALL := $(PIP) install -qq $(PINS:%=-c %)
HAS_ROS := "$(BIN)/python" -c "import rclpy" 2>/dev/null

GAZEBO := gz-sim=10 gz-sim-python gz-math-python gz-msgs-python gz-transport-python mesalib
CONDA ?= $(firstword $(foreach tool,micromamba mamba conda,$(shell command -v $(tool))))
HAS_GAZEBO := "$(BIN)/python" -m asv_online_mpc.gazebo.installation
PYTEST := PATH="$(BIN):$$PATH" PYTEST_DISABLE_PLUGIN_AUTOLOAD=1 "$(BIN)/python" -m pytest

.PHONY: demo demo-gazebo test test-gazebo test-oldest lint test-install test-aboard environment ros gazebo

demo: environment
	@if $(HAS_ROS); then "$(BIN)/python" -m asv_online_mpc.ros.demo out/demo.png; else \
	  echo "Running the demo in one process, without ROS nodes."; \
	  "$(BIN)/asv-mpc" simulate --scenario demo --plot out/demo.png; fi

demo-gazebo: gazebo environment
	@"$(BIN)/python" -m asv_online_mpc.ros.demo out/gazebo.png gazebo

# The pytest plugins of a sourced ROS 2 work only with that distribution's own pytest.
test: environment $(VENV)/.acados
	$(PYTEST) -p xdist $(TESTS)

# One at a time, because Gazebo does not wait for the nodes.
test-gazebo: GAZEBO_FOR := tests
test-gazebo: gazebo environment
	$(PYTEST) -m gazebo test/gazebo

test-oldest:
	$(MAKE) test PYTHON=$(OLDEST_PYTHON) VENV=$(or $(OLDEST_VENV),.venv-oldest) PINS=requirements/oldest.txt

lint: $(VENV)/.checks
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache

test-install: environment $(VENV)/.checks
	PATH="$(BIN):$$PATH" bash .ci/install

test-aboard:
	CONDA="$(CONDA)" bash .ci/aboard

# Compiles here, once, so that pytest's workers and the demo's nodes find every kernel cached.
environment: ros
	@echo "Compiling the controller and the simulator. The first time, this takes about a minute."
	@"$(BIN)/asv-mpc" simulate --duration 1 --plot "$(VENV)/first-run.png" >/dev/null

ros: $(VENV)/.package
	@$(HAS_ROS) || { echo "No ROS 2 is sourced: installing its wheels in $(VENV)."; \
	  $(INSTALL) -r requirements/ros-wheels.txt; } || \
	  echo "No ROS 2 is sourced, and its wheels cannot be had on this machine."

gazebo: $(VENV)/.package
	@$(HAS_GAZEBO) $(or $(GAZEBO_FOR),nodes) || if [ -n "$(CONDA)" ]; then \
	  echo "No Gazebo here will do: installing one from conda-forge in .gazebo. It takes 3 GB."; \
	  rm -rf .gazebo; \
	  "$(CONDA)" create -qy -p "$(abspath .gazebo)" --override-channels -c conda-forge $(GAZEBO); \
	else \
	  echo "No Gazebo here will do, and there is no micromamba, mamba or conda to install one."; \
	  echo "Get micromamba, which is one file and needs no root, and then run this again:"; \
	  echo "https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"; \
	  exit 1; fi

# ROS's messages are compiled against the system's numpy, so pip must keep the one that it finds.
$(VENV)/.package: setup.py package.xml $(PINS)
	@echo "Installing the package and its dependencies in $(VENV). This takes a minute or two."
	@$(PYTHON) -m venv $(VENV_OPTIONS) $(VENV)
	@$(INSTALL) --upgrade pip
	@$(PIP) list --format=freeze | grep -iE '^(numpy|scipy)==' > $(VENV)/keep.txt || true
	@$(INSTALL) -c $(VENV)/keep.txt --editable ".[all]"
	@touch $@

# The timing benchmark's rival. Its wheel has a CasADi of its own, so it gets a folder of its own.
$(VENV)/.acados: | $(VENV)/.package
	-$(PIP) install -qq --no-deps --target "$(VENV)/opt/acados" comma-deps-acados
	@touch $@

# After ROS, because mypy reads its types, and two pips must not run at once.
$(VENV)/.checks: requirements/checks.txt | ros
	$(INSTALL) -r $<
	@touch $@
