"""The category as a live, replayable picture."""
