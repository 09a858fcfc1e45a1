"""From a path in the category to a precompensator, flat outputs and singularities."""
