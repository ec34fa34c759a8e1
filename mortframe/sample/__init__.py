"""The data behind `mortframe demo`. CREDITS.md says whose it is."""
