"""Source that runs on a board, but only in a bundle or in the library."""
