"""The default coder."""
