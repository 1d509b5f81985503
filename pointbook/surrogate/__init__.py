"""The `Surrogate`: Gaussian processes that are fitted, predict and draw. It knows only arrays.

bases, axes          functions of one input that are orthonormal under its distribution
process, likelihood  one Gaussian process, and the choice of its hyperparameters
ensemble             several of them, weighted by cross-validation
surrogate            the interface, in the result's own units
summary              its integrals over the inputs: mean, quantiles, Sobol' indices and effects
"""
