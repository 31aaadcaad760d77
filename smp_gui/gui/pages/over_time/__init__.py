"""The page that follows a model through an incident."""
