"""Launch collision avoidance."""
