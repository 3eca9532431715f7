"""Gives lessons, and keeps them in the state folder."""
