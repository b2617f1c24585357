"""Three proofs of the mean-square rate when messages are lost."""
