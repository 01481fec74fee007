"""Time scales, frames, Earth orientation and geodesy."""
