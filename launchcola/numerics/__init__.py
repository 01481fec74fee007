"""Extremum search, threshold crossings, interval sets and interpolation."""
