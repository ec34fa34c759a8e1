"""Polars work: loaded rows made consistent, and stored rows turned into aligned arrays."""
