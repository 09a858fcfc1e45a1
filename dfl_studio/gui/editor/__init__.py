"""The document, its text editor, and opening and saving."""
