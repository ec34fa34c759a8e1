"""Stored results as people read them: frames, charts and the HTML page."""
