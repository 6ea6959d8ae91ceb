"""Find a Python implementation, and install what it needs."""
