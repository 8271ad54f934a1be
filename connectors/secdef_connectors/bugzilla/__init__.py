"""Bugzilla."""
