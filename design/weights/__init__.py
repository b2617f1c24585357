"""Choosing the link weights."""
