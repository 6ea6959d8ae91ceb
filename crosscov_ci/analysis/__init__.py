"""Pure functions from what was measured to the report."""
