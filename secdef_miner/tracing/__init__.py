"""From a defect to the change that caused it."""
