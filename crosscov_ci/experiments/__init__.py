"""Commands that edit or invent something, and rerun cells to see what happens."""
