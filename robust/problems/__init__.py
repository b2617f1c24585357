"""The kinds of problem. Each says which proof and which estimate answer a question about a protocol."""
