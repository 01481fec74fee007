"""A way forward when a window is shut. Start at `advice.py`, which calls the other three."""
