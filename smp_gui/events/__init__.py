"""Chains that are stated by formulas, as events or as blocks: their processes, their solution and their measures."""
