"""Write source for the user: tests from cases, and the outline of an adapter."""
