"""Lower bounds: what no design can beat. They take a proof as data, and `design` searches for it."""
