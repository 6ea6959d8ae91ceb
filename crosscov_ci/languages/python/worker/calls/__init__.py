"""Make the calls of cases, and record the calls of tests."""
