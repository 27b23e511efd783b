# The Python package; see docs/python.md and docs/install.md.

# Debian's packages serve Debian's Python, which need not be the first on the PATH.
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

WHEEL_PACKAGES       := python3 patchelf binutils
PYTHON_TEST_PACKAGES := python3-numpy python3-scipy python3-threadpoolctl python3-pytest
PYTHON_LINT_PACKAGES := python3-numpy flake8 mypy

PYTHON_TREE  := bin/python/site
PYTHON_BUILD  = GO='$(GO)' TAGS='$(filter-out mpi,$(subst $(comma), ,$(TAGS)))' MSGFEM_VERSION='$(VERSION)' \
	$(PYTHON) -B python/backend/msgfem_build.py

.PHONY: wheel wheel-deps python-tree test-python lint-python check-wheel bench-python

wheel: wheel-deps ## Build the Python package, with the command and their libraries, in dist/
	rm -f dist/msgfem-*.whl
	$(PYTHON_BUILD) wheel dist

wheel-deps: deps
	@scripts/install-packages $(WHEEL_PACKAGES)

# What the wheel holds, unpacked.
python-tree: wheel-deps
	@scripts/install-packages $(PYTHON_TEST_PACKAGES)
	$(PYTHON_BUILD) tree $(PYTHON_TREE)

test-python: python-tree ## Run the tests of the Python package; PYTEST='-k fork' picks some
	PYTHONPATH='$(CURDIR)/$(PYTHON_TREE)' $(PYTHON) -m pytest -q $(PYTEST)

lint-python: ## Run flake8 on all Python, and mypy on the package
	@scripts/install-packages $(PYTHON_LINT_PACKAGES)
	@$(PYTHON) -m flake8 --version | grep -q '^5\.0\.' && $(PYTHON) -m mypy --version | grep -q '^mypy 1\.0\.' || \
		echo "The code is kept clean for flake8 5.0 and mypy 1.0, as in Debian 12; other versions may find more." >&2
	$(PYTHON) -m flake8
	$(PYTHON) -m mypy

check-wheel: wheel ## Test the wheel in a bare Debian tree, and pip install from git; needs root
	@scripts/install-packages debootstrap git python3-venv python3-numpy
	PYTHON='$(PYTHON)' scripts/check-wheel dist/msgfem-*.whl

bench-python: build python-tree ## Compare time and memory from an array with the command's (IMAGE, PHASE, RUNS)
	PYTHONPATH='$(CURDIR)/$(PYTHON_TREE)' $(PYTHON) python/checks/overhead.py --command bin/msgfem --runs $(or $(RUNS),5) \
		--phase '$(or $(PHASE),0)' '$(or $(IMAGE),$(MSGFEM_DATA)/images/electrode.tiff)'
