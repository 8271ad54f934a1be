"""Finding the change that caused each defect."""
