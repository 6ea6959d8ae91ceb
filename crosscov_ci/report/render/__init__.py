"""The report as a comment, a terminal's text, a page and JUnit XML."""
