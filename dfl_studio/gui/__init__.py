"""The window. A folder per pane; each feature joins it through an ``install(bench)`` function."""
