"""From a command line to a checked plan of work."""
