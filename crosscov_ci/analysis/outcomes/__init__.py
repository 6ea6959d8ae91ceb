"""Turn facts into outcomes. Start at `judge.py`."""
