"""Reading and writing models, sheets, traces and results."""
