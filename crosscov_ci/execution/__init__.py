"""Processes, channels to workers, scratch copies and the cache on disk. It knows no language."""
