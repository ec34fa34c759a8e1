"""The one downloader. No other package uses the network."""
