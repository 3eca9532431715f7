"""Positions, and the names of the stops near them."""
