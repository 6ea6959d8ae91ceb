"""`crosscov init` and `crosscov check`: propose a manifest, and show what one resolves to."""
