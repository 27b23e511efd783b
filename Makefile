# Every target installs the Debian packages that it needs; see docs/native.md.

GO      ?= go
TAGS    ?=
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)

PACKAGES       := gcc libc6-dev pkg-config libsuitesparse-dev libarpack2-dev libopenblas-dev liblapacke-dev libmetis-dev
MPI_PACKAGES   := libopenmpi-dev openmpi-bin
CHECK_PACKAGES := $(MPI_PACKAGES) gmsh python3-vtk9 python3-meshio python3-numpy python3-h5py python3-hdf5storage teem-apps libhypre-dev libopm-simulators-bin

GOLANGCI_VERSION := v2.15.0
GOLANGCI         ?= bin/golangci-lint-$(GOLANGCI_VERSION)
APIDIFF_VERSION  := v0.0.0-20261121134650-e1094eeca1b5
APIDIFF          ?= bin/apidiff-$(APIDIFF_VERSION)

# Programs written against these commits must keep working.
RELEASED := 1aa51ec

comma := ,

.DEFAULT_GOAL := build
.PHONY: build run test lint check-api campaign fuzz deps check-deps clean help

build: deps ## Build bin/msgfem; TAGS=mpi builds it for mpirun
	$(GO) build -tags '$(TAGS)' -ldflags '-X main.version=$(VERSION)' -o bin/msgfem ./cmd/msgfem

run: build ## Solve a built-in example and draw it in out/
	@mkdir -p out
	bin/msgfem example high-contrast > out/high-contrast.toml
	bin/msgfem solve out/high-contrast.toml --coarsen 0 --out out/high-contrast.png

test: deps ## Run the tests of Go and Python; MSGFEM_DATA=DIR adds those on public data
	$(GO) test -tags '$(TAGS)' -timeout 30m ./...
	@$(MAKE) --no-print-directory test-python

lint: check-deps lint-python $(GOLANGCI) ## Run gofmt, go vet and golangci-lint, with and without MPI, and flake8 and mypy
	@files=$$("$$($(GO) env GOROOT)/bin/gofmt" -l .) && test -z "$$files" || { echo "Not formatted: $$files" >&2; exit 1; }
	$(GO) vet ./...
	$(GO) vet -tags mpi ./...
	$(GOLANGCI) run ./...
	$(GOLANGCI) run --build-tags mpi ./...

check-api: deps $(APIDIFF) ## Check the public packages against the released commits
	@GO='$(GO)' scripts/check-api $(APIDIFF) $(RELEASED)

campaign: deps ## Hold a thousand random problems against a solver in extended precision (FROM=0, RUNS=1000)
	@mkdir -p out
	@$(GO) test ./solver -run '^TestCampaign' -v -timeout 0 -campaign.from $(or $(FROM),0) -campaign.runs $(or $(RUNS),1000) >out/campaign.log; \
		status=$$?; grep -E -e '--- FAIL|^--- PASS|outcome:|^(ok|FAIL)' out/campaign.log; echo "Each run is in out/campaign.log."; exit $$status

fuzz: deps ## Run every fuzz target briefly; FUZZTIME=1m runs each for longer
	@GO='$(GO)' scripts/fuzz $(FUZZTIME)

deps: ## Install the native libraries that are missing
	@command -v $(GO) >/dev/null || { echo "Go is not installed: see https://go.dev/doc/install" >&2; exit 1; }
	@scripts/install-packages $(PACKAGES) $(if $(filter mpi,$(subst $(comma), ,$(TAGS))),$(MPI_PACKAGES))

check-deps: deps ## Install MPI, hypre and the reference tools too, for the full checks
	@scripts/install-packages $(CHECK_PACKAGES)

bin/golangci-lint-$(GOLANGCI_VERSION):
	GOBIN='$(CURDIR)/bin' $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)
	mv bin/golangci-lint $@

bin/apidiff-$(APIDIFF_VERSION):
	GOBIN='$(CURDIR)/bin' $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	mv bin/apidiff $@

clean: ## Remove what was built
	rm -rf bin dist out

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z][a-z0-9-]*:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

include $(wildcard make/*.mk)
