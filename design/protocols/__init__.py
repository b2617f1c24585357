"""Ways to choose α and θ: closed forms, searches and rounding. None of them is trusted."""
