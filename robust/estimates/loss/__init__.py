"""The mean-square rate, the steps and the drift under loss, in floating point."""
