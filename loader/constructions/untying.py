def poor_columns(lattice):
    return []
