PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --constraint constraints.txt --editable
SPEC := pyproject.toml constraints.txt

.PHONY: demo test lint docs stubs baseline

demo: $(VENV)/.installed
	"$(BIN)/railloop" demo

test: $(VENV)/.installed-test
	"$(BIN)/python" -m pytest --numprocesses 2 --dist loadfile

lint: $(VENV)/.installed-lint
	"$(BIN)/ruff" format --check .
	"$(BIN)/ruff" check .
	"$(BIN)/vulture"
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	cd proto && "$(BIN)/buf" lint
	cd proto && "$(BIN)/buf" breaking --against baseline.binpb

docs: $(VENV)/.installed-docs
	"$(BIN)/mkdocs" build --strict
	@echo "The manual is site/index.html"

stubs: $(VENV)/.installed-test
	"$(BIN)/python" proto/generate.py

# What the messages now offer becomes a promise, which `make lint` holds later changes to.
baseline: $(VENV)/.installed-lint
	cd proto && "$(BIN)/buf" build --exclude-source-info --output baseline.binpb

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "railloop needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(SPEC) $(VENV)/pyvenv.cfg
	$(INSTALL) .
	@touch $@

$(VENV)/.installed-%: $(SPEC) $(VENV)/pyvenv.cfg
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/.installed
