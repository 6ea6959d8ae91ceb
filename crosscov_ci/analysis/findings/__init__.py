"""Group failing tests by cause, and say what each cause probably is."""
