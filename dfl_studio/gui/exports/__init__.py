"""The export dialog, and the pictures that Qt paints for it and for the command."""
