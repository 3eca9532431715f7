"""The one loop that joins the drivers to the core, on a Pi and on a board alike."""
