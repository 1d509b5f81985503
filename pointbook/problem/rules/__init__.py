"""Which runs are possible: constraints written as text, mixtures and correlations."""
