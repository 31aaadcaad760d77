"""Questions about time, answered from a chain: its course through changes, and when it first meets a condition."""
