"""Enclosures of a network's Laplacian eigenvalues."""
