"""Growth models: Poisson processes with the mean μ(t) = total · G(t), and their fitter."""
