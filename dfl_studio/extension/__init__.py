"""Objects, arrows, where arrows come from, bounds and obstructions."""
