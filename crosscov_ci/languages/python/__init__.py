"""Runs pytest and unittest suites under coverage.py."""
