"""The report: its model, its files, and in `render/` its renderings."""
