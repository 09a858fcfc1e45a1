"""Running a search: its commands, options, progress and export."""
