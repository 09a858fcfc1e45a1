"""The state of the work on one system, and the thread that owns its engine."""
