"""The CI service: a GitHub App and a history of reports. It never runs a repository's code."""
