"""Scheduled runs: reports for many projects, and a digest of what changed, delivered once."""
