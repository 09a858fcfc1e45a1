"""A system as a block diagram, and a block diagram as edits to the system's text. No Qt."""
