"""The experiment: its file, its layout, and the entrants that it names."""
