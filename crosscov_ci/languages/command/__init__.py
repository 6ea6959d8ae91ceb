"""Runs any executable that speaks the line protocol. It has no coverage and no native tests."""
