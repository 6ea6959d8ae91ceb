"""Everything that knows GitHub: its events, its REST API and its workflow files."""
