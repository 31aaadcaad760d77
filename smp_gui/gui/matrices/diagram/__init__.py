"""The transition diagram: its geometry, its painting, its card and its page."""
