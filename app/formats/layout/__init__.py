"""Where to draw each node of a substrate. The same topology always gives the same picture."""

from app.formats.layout.drawing import lay_out

__all__ = ["lay_out"]
