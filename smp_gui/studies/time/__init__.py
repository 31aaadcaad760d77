"""`evolve` and `reach`: from what was typed to a chain, or else to a simulation."""
