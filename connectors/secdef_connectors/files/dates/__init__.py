"""Parses dates in any language and order, and assigns them to the records."""
