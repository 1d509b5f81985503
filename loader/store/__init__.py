"""A catalog's bytes: its manifest and files, in a folder or on a server."""
