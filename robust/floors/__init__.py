"""The checks behind every lower bound. They take a proof as data; `design` searches for it."""
