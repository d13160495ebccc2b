"""The families of transform, behind one interface."""
