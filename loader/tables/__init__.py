"""Users' tables: reading the files that people have, and writing the ones they want."""
