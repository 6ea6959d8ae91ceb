"""`crosscov bind`: find the `names` that let more tests cross, by trying them."""
