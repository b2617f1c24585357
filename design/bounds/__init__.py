"""Searches for proofs of lower bounds, which `robust.floors` then checks."""
