"""Read and validate crosscov.yml, and resolve it to groups of implementations."""
