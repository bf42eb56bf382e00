"""From a model and data to parameter values: the likelihood, the samplers and the optimiser."""
