"""Dynamic programming over any category. Knows no control theory."""
