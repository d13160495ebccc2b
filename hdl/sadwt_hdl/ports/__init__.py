"""The outside of a core: how video and coefficients enter and leave on AXI4-Stream."""
