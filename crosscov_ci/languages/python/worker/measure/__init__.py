"""Measure what a test executes, and which files it reads."""
