"""Demography on arrays."""
