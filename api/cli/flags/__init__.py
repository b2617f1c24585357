"""The groups of flags that commands share, each a typed value that knows what it stands for."""
