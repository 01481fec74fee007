"""Woodburn's cross-check, which repeats the engine's search by other means and on purpose."""
