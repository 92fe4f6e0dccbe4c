PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
DEMO ?= demo
FUZZ_SECONDS ?= 30
WINDOWS_PYTHON := 3.12
PIP := -m pip --disable-pip-version-check install --quiet

.PHONY: demo test lint bench fuzz install uninstall windows packages clean

demo: $(VENV)/ready
	@sh scripts/demo.sh "$(BIN)/popfs" "$(DEMO)"

test: lint
	@sh scripts/packages.sh test || echo "The tests that need those programs will skip."
	$(BIN)/python -m compileall -q popfs
	$(BIN)/pytest --numprocesses auto $(PYTEST_ARGS)

lint: $(VENV)/ready-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# An installed popfs has its bytecode compiled, whatever the environment says.
bench: $(VENV)/ready-test
	$(BIN)/python -m compileall -q popfs
	$(BIN)/python -m tests.bench

fuzz: $(VENV)/ready-test
	$(BIN)/python $(PIP) --editable '.[fuzz]'
	$(BIN)/python -m tests.fuzz --seconds $(FUZZ_SECONDS)

install: packages
	@sh scripts/packages.sh desktop || echo "Without notify-send, refused saves raise no notification."
	$(PYTHON) -m venv "$(PREFIX)/lib/popfs"
	"$(PREFIX)/lib/popfs/bin/python" $(PIP) .
	mkdir -p "$(PREFIX)/bin" "$(PREFIX)/share/systemd/user" \
		"$(PREFIX)/share/bash-completion/completions"
	ln -sf ../lib/popfs/bin/popfs "$(PREFIX)/bin/popfs"
	cp systemd/popfs@.service "$(PREFIX)/share/systemd/user/"
	"$(PREFIX)/bin/popfs" completion bash > "$(PREFIX)/share/bash-completion/completions/popfs"
	@case ":$$PATH:" in \
		*":$(PREFIX)/bin:"*) echo "Installed $(PREFIX)/bin/popfs" ;; \
		*) echo "Installed $(PREFIX)/bin/popfs. Log in again, or add that folder to your PATH." ;; \
	esac

uninstall:
	rm -rf "$(PREFIX)/lib/popfs"
	rm -f "$(PREFIX)/bin/popfs" "$(PREFIX)/share/systemd/user/popfs@.service" \
		"$(PREFIX)/share/bash-completion/completions/popfs"

windows: build/python$(WINDOWS_PYTHON)
	$</bin/python scripts/windows/build.py dist/popfs-windows.zip

# Another version of Python, such as build/python3.14.
build/python%:
	@command -v micromamba >/dev/null || { echo "This needs micromamba on the PATH."; exit 1; }
	micromamba create --quiet --yes --prefix "$(CURDIR)/$@" \
		--override-channels --channel conda-forge python=$* pip

packages:
	@PYTHON="$(PYTHON)" sh scripts/packages.sh

$(VENV)/ready: pyproject.toml | packages
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python $(PIP) --editable .
	touch $@

$(VENV)/ready-test: $(VENV)/ready
	$(BIN)/python $(PIP) --editable '.[test]'
	touch $@

# The demo folder stays: it may hold edits, or a live mount.
clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
