"""A history as landed changes, and the issues that each change is the work on."""
