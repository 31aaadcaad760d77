"""Formulas of the state of a chain, worked out for whole arrays of states at once."""
