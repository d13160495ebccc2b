"""The simulators: they play beats into a design and record what comes out, and know nothing of wavelets.

- job: the files that tell an engine what to do, and those in which it answers.
- toolchain: finds Verilator, and builds a design into a program. compiler is the C++ side of that, and
  programs runs both tools.
- cocotb_engine: builds and starts the simulator for cocotb. bench is what runs inside it, with
  bench_streams and bench_control.
- native: builds harness.cpp, which does the same work much faster, in C++. Its parts are harness_*.h.

An engine is a module with two functions: `recipe(manifest)` says what to build, and `environment(top)`
gives the variables that the built program needs. `sadwt_sim.cosim.ENGINES` lists them.
"""
