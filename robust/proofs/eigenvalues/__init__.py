"""Enclosures of the eigenvalues of a network, also when its weights are inexact or its links fail."""
