"""Studies: many projects in, tidy tables and figures out, reproducibly."""
