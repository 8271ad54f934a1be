"""Growth models in which the effort of each interval scales the hazard of finding a defect."""
