"""The steps of the event loop, run many times over through changes, with a branch for each tagged customer."""
