"""The report, and its renderings for a terminal, for Markdown and for JUnit XML."""
