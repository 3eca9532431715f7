"""A simulated fleet, through the collector's intake to its page."""
