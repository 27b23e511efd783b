# The comparison with OPM Flow. MSGFEM_DATA adds the public decks.

.PHONY: check-flow

check-flow: deps ## Hold our transmissibilities against OPM Flow's, and have it load a coarse model (SEEDS=40)
	@scripts/install-packages libopm-simulators-bin
	MSGFEM_REQUIRE_TOOLS=1 MSGFEM_FLOW_SEEDS=$(or $(SEEDS),40) $(GO) test -count 1 -run '^TestFlow' ./cmd/...
