"""All that is trusted: every figure that memcon calls proven comes out of a function in this folder.

Nothing here imports a search or an optimiser. What a search found comes in as data, and is checked exactly or with
every rounding bounded. A guess from LAPACK is treated in the same way. docs/method.md gives each argument.
"""
