"""Arrays, optimisation and likelihood regions, which all the models share."""
