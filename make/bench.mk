# The benchmarks; bench/doc.go describes them. MSGFEM_DATA names the public data.

BENCH ?= .
BENCHTIME ?= 1s
BENCH_SIZES = $(if $(SIZES),MSGFEM_BENCH_SIZES='$(SIZES)')
MEASURE = $(GO) run ./bench/measure

.PHONY: bench bench-compare bench-peers bench-scaling bench-ranks

bench: deps ## Run the go test benchmarks (BENCH=regexp, SIZES=32,48, COUNT=1, SHORT=1)
	@$(if $(SHORT),,scripts/install-packages gmsh)
	@$(BENCH_SIZES) $(GO) test ./bench -run '^$$' -bench '$(BENCH)' -benchtime $(BENCHTIME) \
		-count $(or $(COUNT),1) -timeout 0 $(if $(SHORT),-short)

bench-compare: deps ## Hold the short benchmarks against BASE=commit (BENCH=regexp, SIZES=32,48, COUNT=6)
	@$(BENCH_SIZES) GO='$(GO)' bench/compare '$(BASE)' $(or $(COUNT),6) -test.short -test.bench '$(BENCH)' -test.benchtime $(BENCHTIME)

bench-peers: deps ## Compare with BoomerAMG, PFMG and CHOLMOD, and check the speed targets (ONLY=spe10,first, SIZE=96, SAMPLE=3)
	@scripts/install-packages libhypre-dev gmsh $(MPI_PACKAGES)
	@$(MEASURE) peers -only '$(ONLY)' $(if $(SIZE),-size $(SIZE)) $(if $(SAMPLE),-sample $(SAMPLE))

bench-scaling: build ## Solve fibres from 48³ to 256³ within 16 GiB (SIZES=48,96)
	@$(MEASURE) scaling -msgfem bin/msgfem $(if $(SIZES),-sizes '$(SIZES)')

bench-ranks: deps ## Solve SPE10 on two threads, on two MPI ranks, and within 2 GiB (SIZE=32 for a trial on fibres)
	@scripts/install-packages $(MPI_PACKAGES)
	@$(GO) build -tags mpi -o bin/msgfem-mpi ./cmd/msgfem
	@$(MEASURE) ranks -msgfem bin/msgfem-mpi $(if $(SIZE),-size $(SIZE))
