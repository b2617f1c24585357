"""For each kind of problem: how a design is searched for, and how a lower bound is found."""
