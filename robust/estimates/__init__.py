"""Figures in floating point, and the searches for what a proof needs. Nothing here is trusted."""
