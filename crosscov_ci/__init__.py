"""Cross-coverage testing of implementations that should behave alike.

crosscov has no public Python API: its interfaces are the command line, the action, the manifest
and report.json.
"""

__version__ = "0.1.0"
