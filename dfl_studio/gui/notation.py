"""The wording that the window's labels share with the account of a search."""

from dfl_studio.replay.wording import count, pretty, sentence, superscript

__all__ = ["count", "pretty", "sentence", "superscript"]
