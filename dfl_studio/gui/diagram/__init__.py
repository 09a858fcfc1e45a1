"""The block diagram: the second view of the document."""
