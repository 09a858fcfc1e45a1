"""Running a search: its commands, options and progress."""
