"""The availability of a system whose software loses one defect with each failure."""
