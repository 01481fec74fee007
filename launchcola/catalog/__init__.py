"""Orbiting objects: their readers, SGP4 sampling, download and a synthetic catalogue."""
