"""Make a suite that imports the donor use the target, and note what could not be bound."""
