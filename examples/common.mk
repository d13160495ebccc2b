# What the examples' Makefiles share: cocotb's rules, with all that they write in build/.
SIM = icarus
SIM_BUILD = build/simulator
COCOTB_RESULTS_FILE = build/results.xml
# Rewriting the assertions of every library would take longer than the simulation.
export COCOTB_REWRITE_ASSERTION_FILES = bench.py

include $(shell cocotb-config --makefiles)/Makefile.sim

.DEFAULT_GOAL := all
.PHONY: all frames forget

# No result of an earlier run may stand in for this one's.
forget:
	$(RM) -r build/sent build/memory.bin build/frames build/back

clean::
	$(RM) -r build
