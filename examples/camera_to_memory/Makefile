# `make` runs the whole example on Icarus Verilog. All that it writes is in build/.
# A frame's size, up to the core's 80x60.
WIDTH ?= 64
HEIGHT ?= 48
# The clocks for which the memory is busy now and then.
PAUSE ?= 40

VERILOG_SOURCES = top.v write_dma.v build/rtl/dwt.v
COCOTB_TOPLEVEL = top
COCOTB_TEST_MODULES = bench
COCOTB_PLUSARGS = +pause=$(PAUSE)
CUSTOM_SIM_DEPS = frames
include ../common.mk

all: sim
	sadwt unpack build/memory.bin --stride 32768 -o build/frames
	sadwt inverse build/frames -o build/back --alpha
	python ../pictures.py compare build/sent build/back

frames: forget
	python ../pictures.py cut build/sent $(WIDTH) $(HEIGHT) 3

build/rtl/dwt.v: Makefile
	sadwt generate -o build/rtl --name dwt --video rgb --output framed --control axi-lite \
	    --levels 3 --max-width 80 --max-height 60 --sink-pause 64
