"""Deciding whether a landed change is a fix."""
