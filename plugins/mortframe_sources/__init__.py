"""The built-in sources, each registered through the `mortframe` entry-point group."""
