"""The network itself, and how links, matrices, names and Python objects become one."""
