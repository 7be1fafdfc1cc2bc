PYTHON ?= python3
VENV ?= .venv
SECONDS_OF_FUZZ ?= 600
INSTALLS ?= git lowest 3.11 3.12 3.13 3.14 3.15
BIN := $(VENV)/bin
DEVELOPMENT := $(VENV)/.installed-test,lint
PACKAGING := build/packaging
C_SOURCES := $(shell find engine/csrc ingest/csrc -name "*.c")
BUILD_INPUTS := pyproject.toml setup.py build_native.py $(C_SOURCES) $(shell find */csrc -name "*.h")
SANITIZERS := -g -O1 -fno-wrapv -fsanitize=address,undefined -fno-sanitize-recover=all
TESTS_OF_C := $(addprefix tests/,methods batches/test_specific.py analysis/generation analysis/genes \
	analysis/scores/test_evaluate.py ingest report store)
TESTS_OF_PYTHON := $(addprefix tests/ingest/,expression ids roles table)
# libstdc++ comes along so that the sanitizer can follow DuckDB's exceptions. Python itself leaks.
SANITIZED = LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1:quarantine_size_mb=8 \
	PYTHONPATH=$(CURDIR)/build/sanitized/lib

.PHONY: demo test test-quick lint sanitize sanitized-build races wheel install-check bench fuzz-store fuzz-formats

demo: $(VENV)/.installed
	mkdir -p build/demo
	$(BIN)/spicinet generate --nodes 2000 -o build/demo/network.tsv --modules build/demo/truth.txt
	$(BIN)/spicinet cluster build/demo/network.tsv -o build/demo/clusters.json
	$(BIN)/spicinet compare build/demo/clusters.json build/demo/truth.txt
	$(BIN)/spicinet report build/demo/clusters.json --network build/demo/network.tsv -o build/demo/report.html
	@echo "Open $(CURDIR)/build/demo/report.html in a browser."

# Where Python is told to write no bytecode, each command that a test starts would compile it anew.
test: $(DEVELOPMENT)
	$(BIN)/python -m compileall -q engine ingest
	$(BIN)/pytest -q -n 2

test-quick: $(DEVELOPMENT)
	$(BIN)/pytest -q -n 2 --quick tests --ignore tests/batches

# mypy cannot follow the package's two roots, so it gets a copy laid out as installed.
lint: $(DEVELOPMENT) node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	npx eslint .
	rm -rf build/typed && mkdir -p build/typed
	cp -Rp engine build/typed/spicinet && cp -Rp ingest build/typed/spicinet/ingest
	$(BIN)/mypy build/typed/spicinet bench setup.py build_native.py
	for source in $(C_SOURCES); do \
		$(CC) -std=c11 -O2 -D_GNU_SOURCE -Wall -Wextra -Wpedantic -Wshadow -Werror -c $$source -o /dev/null || exit; \
	done

sanitized-build: $(DEVELOPMENT)
	rm -rf build/sanitized
	CC=gcc CFLAGS="$(SANITIZERS)" $(BIN)/python setup.py -q build \
		--build-base build/sanitized --build-lib build/sanitized/lib
	$(BIN)/python -m compileall -q build/sanitized/lib

sanitize: sanitized-build
	$(SANITIZED) $(BIN)/pytest -q -n 2 -m "not unsanitized" $(TESTS_OF_C) $(addprefix --ignore ,$(TESTS_OF_PYTHON))

# ThreadSanitizer cannot start where addresses are widely randomised, hence setarch where it is allowed.
races:
	mkdir -p build
	gcc -std=c11 -O1 -g1 -D_GNU_SOURCE -fsanitize=thread -Iengine/csrc -Iingest/csrc tests/races/driver.c \
		$(addprefix ingest/csrc/,names.c order.c recall.c scanner.c record.c number.c) \
		$(addprefix engine/csrc/,base.c partner.c storage/*.c methods/spici/*.c) -lm -o build/$@-driver
	TSAN_OPTIONS=halt_on_error=1 $$(setarch -R true && echo setarch -R) build/$@-driver

# Built from the sdist, which shows that the sdist is whole. CFLAGS would replace the flags of a local build;
# CPPFLAGS adds to them. LDSHARED leaves out this Python's library path, and names the library in which an older
# glibc keeps threads.
wheel: $(PACKAGING)/.installed
	rm -rf build/unrepaired dist/spicinet-*
	CPPFLAGS="-include manylinux.h" LDSHARED="$(CC) -shared -Wl,--no-as-needed -l:libpthread.so.0" \
		$(PACKAGING)/bin/python -m build --quiet --outdir build/unrepaired
	PATH="$(abspath $(PACKAGING))/bin:$$PATH" auditwheel repair --plat manylinux_2_17_$$(uname -m) \
		--only-plat --wheel-dir dist build/unrepaired/*.whl

install-check: wheel
	tests/check_installs.sh $(PYTHON) $(INSTALLS)

bench: $(VENV)/.installed-bench
	$(BIN)/python -m bench.scale $(ARGS)

fuzz-store: sanitized-build
	$(SANITIZED) $(BIN)/python tests/fuzz/store.py $(SECONDS_OF_FUZZ)

fuzz-formats: $(DEVELOPMENT)
	PYTHONPATH=tests $(BIN)/python -m fuzz.formats $(SECONDS_OF_FUZZ)

# fuzz-scanner and fuzz-dab; they need clang.
fuzz-%: tests/fuzz/%.c
	mkdir -p build
	clang $(SANITIZERS) -fsanitize=fuzzer -D_GNU_SOURCE -Iingest/csrc $< ingest/csrc/*.c -o build/$@
	cd build && ./$@ -max_total_time=$(SECONDS_OF_FUZZ)

node_modules/.installed: package-lock.json
	npm ci --no-audit --no-fund
	touch $@

$(PACKAGING)/.installed:
	$(PYTHON) -m venv $(PACKAGING)
	$(PACKAGING)/bin/python -m pip install -q 'build>=1.4' 'auditwheel>=6' patchelf
	touch $@

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.installed-%: $(BUILD_INPUTS) | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[$*]'
	touch $@
