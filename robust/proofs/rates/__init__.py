"""Bounds on the rate of a recurrence, and on the error of a schedule, when no message is lost."""
