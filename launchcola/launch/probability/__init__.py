"""Probability limits across the window, and the risk curve.

Start at `limits.py`. `search.py` (2-D) and `rate_search.py` (3-D) decide which lift-offs are
closed. `risk_curve.py` decides nothing: it ranks lift-offs by what `profiles.py` samples and
`risk_sum.py` adds up. `ceilings.py` keeps the many passes cheap.
"""
