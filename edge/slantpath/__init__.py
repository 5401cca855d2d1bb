"""The station: instruments in, slant-path transmittance out."""

__version__ = "0.1.0"
