"""Dual system estimates, block rates and adjusted counts, on labelled tables."""
