"""Message-Passing Monte Carlo (Rusch, Kirk, Bronstein, Lemieux and Rus 2024, arXiv:2405.15059).

`settings` and `family` need no torch, so plans can be read and certified without it.
"""
