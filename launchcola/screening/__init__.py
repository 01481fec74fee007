"""Satellite against satellite: filters, sieve, refinement and circular-orbit theory."""
