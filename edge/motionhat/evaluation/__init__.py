"""Scoring models on real recordings. Needs the `train` extra."""
