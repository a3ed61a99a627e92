"""The default method beside a tuned blur, on the output of real stochastic programs."""
