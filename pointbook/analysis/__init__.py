"""What the results of some runs say: `analyze`.

observations, inferring     tables and results -> numbers, and factors if none are given
law, axes, bases            the factors' distribution, and functions that are orthogonal under it
process, fitting, ensemble  Gaussian processes of the results, weighted by how well they predict
summary, effects            from those to the mean, the quantiles, the indices and the curves
cautions                    what the runs cannot show
findings, text, page        the `Analysis`, and how it is printed and drawn
"""
