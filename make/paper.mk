# The numerical examples of Ma, Scheichl and Dodwell; see docs/paper.md.

PAPER_DIR      ?= out/paper
PAPER_EXAMPLES := high-contrast random-field
PAPER_METHOD   := --paper --subdomains 4,4
PAPER_SWEEP    ?= --modes 5,10,15,20,25,30 --oversampling 0,4,8,10,12 --steklov 20,30,40,60,80,160
PAPER_FIELDS   := --modes 20 --oversampling 10 --steklov 80

.PHONY: paper paper-images $(PAPER_EXAMPLES:%=paper-%)

paper: $(PAPER_EXAMPLES:%=paper-%) ## Redo the paper's experiments and pictures in out/paper

$(PAPER_EXAMPLES:%=paper-%): paper-%: build
	@mkdir -p '$(PAPER_DIR)/$*'
	bin/msgfem example $* > '$(PAPER_DIR)/$*.toml'
	bin/msgfem solve '$(PAPER_DIR)/$*.toml' $(PAPER_METHOD) $(PAPER_FIELDS) --reference --out '$(PAPER_DIR)/$*/fields.png'
	bin/msgfem study '$(PAPER_DIR)/$*.toml' $(PAPER_METHOD) $(PAPER_SWEEP) --out '$(PAPER_DIR)/$*'

paper-images: ## Copy the pictures of the last `make paper` to docs/img
	@set -e; for example in $(PAPER_EXAMPLES); do \
		for picture in '$(PAPER_DIR)'/$$example/*.png; do cp "$$picture" "docs/img/$$example-$${picture##*/}"; done; \
	done
