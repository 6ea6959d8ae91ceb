"""Runs JUnit and TestNG suites under JaCoCo. The worker's Java source is in `worker/`."""
