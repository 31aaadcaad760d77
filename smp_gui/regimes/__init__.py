"""Two regimes: the drift by level, its tipping point, and the mean times to tip over and to come back."""
