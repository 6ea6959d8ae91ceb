"""Run a suite on a target in another language, or be the target of such a suite."""
