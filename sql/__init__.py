"""The schema, views and worked queries of the warehouse."""
