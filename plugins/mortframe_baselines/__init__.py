"""The built-in baselines, each registered through the `mortframe` entry-point group."""
