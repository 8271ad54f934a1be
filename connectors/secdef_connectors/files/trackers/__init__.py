"""Reads the issues in a tracker's own JSON or XML, whose fields have fixed names."""
