# Checks on other builds of the native libraries; see docs/native.md.

.PHONY: check-openblas check-static

check-openblas: build ## Test and solve on Debian's pthread, openmp and serial OpenBLAS, installing none
	@GO='$(GO)' scripts/check-openblas pthread openmp serial

check-static: deps ## Test and solve with CHOLMOD, ARPACK and OpenBLAS linked statically
	@GO='$(GO)' scripts/check-static
