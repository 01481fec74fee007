"""The product's version, as recorded in every result."""

__version__ = "0.3.0"
