"""One folder for each language. `interface.py` says what a folder must provide."""
