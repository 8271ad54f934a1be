"""The cache, atomic writes and locks."""
