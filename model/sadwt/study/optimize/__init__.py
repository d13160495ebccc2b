"""The smallest fixed-point 9/7 core that meets an error budget.

constants   the search for constants with few adders whose errors cancel
search      the search over those constants and each level's fraction bits
report      `sadwt study optimize`
"""
