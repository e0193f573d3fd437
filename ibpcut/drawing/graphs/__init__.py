"""The graph of a sector, from its momenta."""
