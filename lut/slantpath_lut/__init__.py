"""Aerosol models and table builders, for a workstation."""
