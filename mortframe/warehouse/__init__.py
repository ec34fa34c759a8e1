"""The DuckDB file. No other package holds a connection."""
