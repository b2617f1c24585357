"""The mean-square rate when messages are lost: three proofs of it, and the figures that come with each."""
