"""From blocks to G, and from G to the stationary distribution. It needs NumPy alone, and so starts at once."""
