"""Plans for experiments: named factors, added runs, constraints and candidates."""
