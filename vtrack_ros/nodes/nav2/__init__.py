"""Standing in for Nav2's controller server."""
