"""ranslice: embeds 5G RAN slices on a substrate network and keeps the book of its capacity."""

__version__ = "0.2.0"
