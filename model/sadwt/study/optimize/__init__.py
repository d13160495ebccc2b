"""The smallest fixed-point 9/7 core that meets an error budget.

budget       what a design must keep to, and the built-in picture that guards against easy ones
constants    the search for constants with few adders whose errors cancel
candidates   pairs of constants and fraction bits, with their predicted cost and error
search       the measurement of the promising candidates
report       `sadwt study optimize`
"""
