"""The built-in indicators, each registered through the `mortframe` entry-point group."""
