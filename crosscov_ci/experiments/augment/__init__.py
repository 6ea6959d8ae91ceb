"""Generate coverage-driven cases, and find the inputs on which siblings disagree."""
