"""The Plan tab: a motion between ends and through waypoints, within limits."""
