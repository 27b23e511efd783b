"""The build replaces this file."""

__version__ = "0+unbuilt"
