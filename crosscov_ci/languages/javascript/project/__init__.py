"""Find a project's code, tests and dependencies, and build it."""
