"""Find a Java implementation, and build it."""
