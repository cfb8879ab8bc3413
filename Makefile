PYTHON ?= python3
BOARD ?= microbit
BOARDS := microbit pico
BIN := $(CURDIR)/.venv/bin
export PATH := $(BIN):$(PATH)
# The tests start Python thousands of times.
unexport PYTHONDONTWRITEBYTECODE
PIP := "$(BIN)/python" -m pip install --quiet --disable-pip-version-check

C_FILES = $(shell find firmware sim host src tests bench wheels -name '*.[ch]')

PYTEST = pytest -n auto --dist worksteal

.PHONY: demo test test-all lint format bench firmware sweep wheels build packages all-packages pcsc clean

demo: build
	sh examples/demo.sh

test: pcsc .venv/test build
	$(PYTEST) -m "not slow" $(PYTEST_FLAGS)

test-all: all-packages pcsc .venv/test-all .venv/suites
	$(PYTEST) $(PYTEST_FLAGS)

lint: all-packages .venv/test .venv/lint build
	ruff check
	ruff format --check
	printf '%s\n' linux win32 darwin | xargs -P3 -I@ mypy --platform @ --cache-dir .mypy_cache/@
	lint-imports
	python .ci/layers.py
	@clang-format --dry-run --Werror $(C_FILES)
	python .ci/tidy.py

format: .venv/lint build
	ruff check --fix-only
	ruff format
	@clang-format -i $(C_FILES)
	python docs/write_references.py

bench: all-packages .venv/test build
	python -m bench $(BENCH)

firmware: .venv/build
	$(if $(filter-out $(BOARDS),$(BOARD))$(filter-out 1,$(words $(BOARD))), \
	    $(error BOARD is '$(BOARD)', but takes one of: $(BOARDS)))
	cmake --preset $(BOARD) $(FIRMWARE_FLAGS)
	cmake --build build/$(BOARD)

sweep: .venv/test build
	PYTHONPATH=tests python -m support.campaigns $(BOARD) $(SWEEP_FLAGS)

wheels: .venv/wheels
	python wheels/build.py $(PLATFORMS)

build: .venv/build
	$(PIP) --no-build-isolation --config-settings build-dir=build/python --editable .

packages:
	.ci/install-packages .ci/packages.txt

all-packages: packages
	.ci/install-packages .ci/packages-slow.txt

pcsc: packages .venv/pip
	@if pkg-config --exists libpcsclite; then $(PIP) --group pcsc; fi

clean:
	rm -rf .venv build dist

.venv/pip:
	$(PYTHON) -m venv .venv
	$(PIP) 'pip>=25.1'
	touch $@

# These projects' own tests come only in their sdists.
.venv/suites: build pcsc
	for project in python-pkcs11 yubikey-manager; do \
	    version=$$(python -c "import importlib.metadata as m; print(m.version('$$project'))") || continue; \
	    test -e "$@/$$(echo $$project | tr - _)-$$version.tar.gz" || \
	    python -m pip download --quiet --disable-pip-version-check --dest $@ --no-deps \
	        --no-binary $$project "$$project==$$version" || exit; \
	done

.venv/build .venv/test .venv/test-all .venv/lint .venv/wheels: .venv/%: pyproject.toml .venv/pip
	$(PIP) --group $*
	touch $@
