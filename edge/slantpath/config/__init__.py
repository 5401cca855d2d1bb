"""station.toml: its sections, and how they are read, checked and written."""

from slantpath.config.load import load_config
from slantpath.config.sections import Config

__all__ = ["Config", "load_config"]
