"""Autosave with recovery, and saved searches."""
