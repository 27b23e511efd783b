# Installing and packaging; see docs/install.md.

PREFIX ?= /usr/local

DIST_NAME = msgfem-$(VERSION)-linux-$(shell $(GO) env GOARCH)
BUNDLE   ?= dist/$(DIST_NAME)

# The old RPATH tag, unlike RUNPATH, holds for the libraries' own dependencies and
# comes before LD_LIBRARY_PATH, which on a cluster often names another BLAS.
RELOCATABLE = -trimpath -ldflags '-s -X main.version=$(VERSION) -r $$ORIGIN/../lib -extldflags -Wl,--disable-new-dtags'

.PHONY: install uninstall dist check-dist bundle bundle-bench

# sudo often hides Go, and a build would leave root's files in the checkout.
install: $(if $(and $(SUDO_USER),$(wildcard bin/msgfem)),,build) ## Install the command (PREFIX=/usr/local, DESTDIR)
	install -D -m 755 bin/msgfem '$(DESTDIR)$(PREFIX)/bin/msgfem'
	install -D -m 644 LICENSE '$(DESTDIR)$(PREFIX)/share/doc/msgfem/LICENSE'

uninstall: ## Remove what make install installed
	rm -f '$(DESTDIR)$(PREFIX)/bin/msgfem'
	rm -rf '$(DESTDIR)$(PREFIX)/share/doc/msgfem'

dist: deps ## Pack the command with its libraries and their licences in dist/
	rm -rf 'dist/$(DIST_NAME)'
	@$(MAKE) --no-print-directory bundle VERSION='$(VERSION)' BUNDLE='dist/$(DIST_NAME)'
	tar -C dist --owner=0 --group=0 --mode=u+w,go=rX --sort=name -czf 'dist/$(DIST_NAME).tmp' '$(DIST_NAME)'
	mv 'dist/$(DIST_NAME).tmp' 'dist/$(DIST_NAME).tar.gz'

check-dist: dist ## Check that the archive solves with its own libraries only
	scripts/check-dist 'dist/$(DIST_NAME).tar.gz' '$(VERSION)'

# The folder that the archive and the image hold.
bundle: deps
	$(if $(TAGS),$(error The archive and the image take no TAGS: MPI must be the cluster's own, so use make install there))
	$(GO) build $(RELOCATABLE) -o '$(BUNDLE)/bin/msgfem' ./cmd/msgfem
	GO='$(GO)' scripts/bundle '$(BUNDLE)'

# The go test benchmarks as a program that shares the bundle's libraries.
bundle-bench: deps
	$(GO) test -c -vet=off $(RELOCATABLE) -o '$(BUNDLE)/bin/msgfem-bench' ./bench
