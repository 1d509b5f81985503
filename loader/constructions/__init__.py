"""The constructions that are fast enough to run when a set is asked for."""
