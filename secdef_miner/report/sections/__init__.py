"""One module per section of the main report. Each has a function `sections(analysis)`."""
