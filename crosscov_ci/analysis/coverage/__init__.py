"""Coverage figures, and advice on what to test next."""
