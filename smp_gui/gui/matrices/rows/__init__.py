"""The Model view: variables, events and measures as rows of fields."""
