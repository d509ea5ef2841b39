"""Speed, as ratios within one run, and recorded simulations of size and coverage."""
