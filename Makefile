PYTHON ?= python3
VENV := .venv

# The AVR emulator is built from source, so it is installed only where that can work.
ifneq ($(and $(shell command -v avr-gcc),$(shell command -v g++),$(wildcard /usr/include/libelf.h)),)
export BREATHBENCH_EMULATOR := yasimavr==0.1.6
endif

.PHONY: bench test speed baselines

bench: $(VENV)/installed
	$(VENV)/bin/python -m harness bench --algo stre

test: $(VENV)/bin/tox
	$(VENV)/bin/tox run-parallel --parallel all

speed: $(VENV)/installed
	$(VENV)/bin/python -m benchmarks.speed

baselines: $(VENV)/bin/tox
	$(VENV)/bin/tox run -e baselines

$(VENV)/bin/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --editable .
	touch $@

$(VENV)/bin/tox: | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet "tox>=4.22"
