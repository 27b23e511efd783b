# The benchmarks; bench/doc.go describes them. MSGFEM_DATA names the public data.

BENCH ?= .
BENCHTIME ?= 1s
BENCH_SIZES = $(if $(SIZES),MSGFEM_BENCH_SIZES='$(SIZES)')
MEASURE = $(GO) run ./bench/measure
BASE_COMMAND = bin/msgfem-$(firstword $(RELEASED))

.PHONY: bench bench-compare bench-peers bench-scaling bench-ranks bench-sources bench-images bench-blocks bench-corner-point build-mpi

bench: deps ## Run the go test benchmarks (BENCH=regexp, SIZES=32,48, COUNT=1, SHORT=1)
	@$(if $(SHORT),,scripts/install-packages gmsh)
	@$(BENCH_SIZES) $(GO) test ./bench ./solver/internal/network -p 1 -run '^$$' -bench '$(BENCH)' -benchtime $(BENCHTIME) \
		-count $(or $(COUNT),1) -timeout 0 $(if $(SHORT),-short)

bench-compare: deps ## Hold the short benchmarks against BASE=commit (BENCH=regexp, SIZES=32,48, COUNT=6)
	@$(BENCH_SIZES) GO='$(GO)' bench/compare '$(BASE)' $(or $(COUNT),6) -test.short -test.bench '$(BENCH)' -test.benchtime $(BENCHTIME)

bench-peers: build ## Compare with BoomerAMG, PFMG, CHOLMOD and upscale_perm, and check the speed targets (ONLY=spe10,first, SIZE=96, SAMPLE=3)
	@scripts/install-packages libhypre-dev libopm-upscaling-bin gmsh $(MPI_PACKAGES)
	@$(MEASURE) peers -only '$(ONLY)' $(if $(SIZE),-size $(SIZE)) $(if $(SAMPLE),-sample $(SAMPLE))

bench-scaling: build ## Solve fibres from 48³ to 256³ within 16 GiB (SIZES=48,96)
	@$(MEASURE) scaling -msgfem bin/msgfem $(if $(SIZES),-sizes '$(SIZES)')

bench-ranks: build-mpi ## Solve SPE10 on two threads, on two MPI ranks, and within 2 GiB (COARSEN=0, SIZE=32 for a trial on fibres)
	@$(MEASURE) ranks -msgfem bin/msgfem-mpi $(if $(SIZE),-size $(SIZE)) $(if $(COARSEN),-coarsen $(COARSEN))

bench-sources: build $(BASE_COMMAND) ## Solve 64 sources at each depth, and with the first release (SIZE=32 for a trial)
	@$(MEASURE) sources -msgfem bin/msgfem -released $(BASE_COMMAND) $(if $(SIZE),-size $(SIZE))

bench-images: build-mpi $(BASE_COMMAND) ## Upscale images of 256³ and 500³ voxels, on threads and on ranks
	@$(MEASURE) images -msgfem bin/msgfem-mpi -released $(BASE_COMMAND)

bench-blocks: build ## Upscale SPE10 in 6×22×17 blocks, against the whole
	@$(MEASURE) blocks -msgfem bin/msgfem

bench-corner-point: build ## Upscale a faulted deck of a million cells, against the same cells as a box (SIZE=40 for a trial)
	@$(MEASURE) corner-point -msgfem bin/msgfem $(if $(SIZE),-size $(SIZE))

build-mpi: deps
	@scripts/install-packages $(MPI_PACKAGES)
	@$(GO) build -tags mpi -o bin/msgfem-mpi ./cmd/msgfem

$(BASE_COMMAND): | deps
	@source=$$(mktemp -d) && trap 'rm -rf "$$source"' EXIT && git archive $(firstword $(RELEASED)) | tar -x -C "$$source" && \
		$(GO) -C "$$source" build -o '$(CURDIR)/$@' ./cmd/msgfem
