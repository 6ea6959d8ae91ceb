"""Tests as data: calls with their expected results, which run on any language."""
