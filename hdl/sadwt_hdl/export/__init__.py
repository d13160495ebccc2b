"""From an Amaranth core to readable Verilog and its manifest."""
