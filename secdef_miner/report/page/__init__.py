"""The HTML report of one project: a first screen, every defect with its evidence, and then the sections."""
