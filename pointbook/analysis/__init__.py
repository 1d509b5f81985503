"""From a `Problem`, runs and their results to an `Analysis`, and its text and page.

arguments                runs and results as the user has them -> a table and numbers
observations, inferring  which runs can be used, and the factors that the user has not described
model                    the surrogate of one result, over the problem's distribution
effects, diagnostics     each factor's curve, and what the runs cannot show
findings, text, page     the figures, and how they are printed and drawn
analysis, analyze        the public class and function
former                   reads the pickles of release 3
"""
