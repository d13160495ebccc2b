# `make` runs the whole example on Icarus Verilog. All that it writes is in build/.
VERILOG_SOURCES = build/soc.v build/rtl/dwt.v
COCOTB_TOPLEVEL = soc
COCOTB_TEST_MODULES = bench
CUSTOM_SIM_DEPS = frames
include ../common.mk

all: sim
	sadwt unpack build/memory.bin -o build/frames
	sadwt inverse build/frames -o build/back --alpha
	python ../pictures.py compare build/sent build/back

frames: forget
	python ../pictures.py cut build/sent 37 26 2

build/rtl/dwt.v: Makefile
	sadwt generate -o build/rtl --name dwt --video rgb --output framed --control axi-lite \
	    --levels 2 --max-width 48 --max-height 48

build/soc.v: soc.py build/rtl/dwt.v
	PYTHONPATH=build/rtl:$$PYTHONPATH python soc.py
