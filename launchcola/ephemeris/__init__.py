"""Tables of states: their readers and writers, propagation and the ascent builder."""
