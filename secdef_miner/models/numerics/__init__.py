"""Arrays, log-odds arithmetic and optimisation, which all the models share."""
