"""Plan, schedule and run the cells of each group, at the head and at the base."""
