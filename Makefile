# Each target makes its own environment in .venv. It needs Python 3.11 or later with its headers, and a C++ compiler.
PYTHON ?= python3
BIN := .venv/bin
COMPILED := pyproject.toml CMakeLists.txt $(wildcard kernel/*.* kernel/*/*)

.PHONY: demo test test-lowest lint sanitize schema clean

demo: .venv/installed
	$(BIN)/faultwise analyze examples/feed_water.yaml
	mkdir -p build
	$(BIN)/faultwise report examples/feed_water.yaml -o build/feed_water.html
	@echo "Open $(CURDIR)/build/feed_water.html in a browser."

test: .venv/test-extra
	$(BIN)/pytest -n auto

# The same on the lowest version that pyproject.toml allows of each package, also of those that build the kernel.
# Those versions have wheels for the lowest Python that is allowed, so PYTHON should be that one.
test-lowest: build/lowest/installed
	build/lowest/bin/pytest -n auto

build/lowest/installed: $(COMPILED) .ci/lowest.py
	$(PYTHON) -m venv --clear build/lowest
	build/lowest/bin/python .ci/lowest.py >build/lowest/requirements.txt
	build/lowest/bin/pip install --quiet --requirement build/lowest/requirements.txt
	build/lowest/bin/pip install --quiet --no-build-isolation --no-deps --editable .
	touch $@

lint: .venv/lint-extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The kernel's tests on a build with AddressSanitizer and UBSan. Python itself is not built with them, so their
# runtime is loaded first, and its own leaks are not counted. -S keeps the ordinary build off the path.
sanitize: .venv/test-extra
	$(BIN)/pip install --quiet --no-deps --upgrade --target build/sanitized -Ccmake.define.FAULTWISE_SANITIZE=ON .
	LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
	ASAN_OPTIONS=detect_leaks=0 PYTHONPATH="build/sanitized:$$(echo .venv/lib/python*/site-packages)" \
	$(BIN)/python -S -m pytest tests/kernel tests/quantify/test_bounds.py tests/stochastic/test_petri.py

# The JSON Schema follows from the table of the model file's sections.
schema: .venv/installed
	$(BIN)/python -c "import json, faultwise._formats.native.document as d; print(json.dumps(d.json_schema(), indent=1))" \
	> src/faultwise/model.schema.json

clean:
	rm -rf .venv build dist

.venv/installed: $(COMPILED)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

# The packages of one extra, read from the installed metadata so that the kernel is not compiled again.
.venv/%-extra: .venv/installed
	$(BIN)/pip install --quiet "faultwise[$*]"
	touch $@
