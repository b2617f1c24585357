"""What leaves memcon to work without it: agent code, and the standalone checker."""
