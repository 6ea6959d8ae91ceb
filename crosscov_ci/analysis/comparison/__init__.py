"""Compare a run with its base."""
