"""Pictures of sets, and a catalog as a web page."""
