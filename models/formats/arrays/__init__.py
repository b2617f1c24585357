"""Formats that hold arrays of numbers: numpy's, MATLAB's and Matrix Market."""
