"""How a given protocol behaves on a spectrum: its exact rate, its transient and its noise."""
