"""What can be guaranteed. The stability tests for use by hand are public here; the rest is reached through `memcon`."""

from memcon.robust.classical.stability import bilinear, corner_test, jury_table, kharitonov, routh_table

__all__ = ["bilinear", "corner_test", "jury_table", "kharitonov", "routh_table"]
