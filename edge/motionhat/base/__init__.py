"""Errors, text, files and time: what every other package uses."""
