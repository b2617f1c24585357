"""Running agents step by step: the rival schemes, single messages, and the record of a run."""
