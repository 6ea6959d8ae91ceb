"""Remove functionality on purpose, and measure which tests notice."""
