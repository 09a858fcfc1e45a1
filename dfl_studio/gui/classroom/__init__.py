"""Teaching: presentation mode, comparing searches, and guided lessons."""
