"""Frozen types that every layer shares. Nothing here reads a file or starts a process."""
