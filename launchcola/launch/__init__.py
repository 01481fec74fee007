"""The blackout engine (Woodburn 1998)."""
