"""Probability limits across the window, and the risk curve.

Start at `limits.py`. `search.py` decides which lift-offs are closed, and `risk_curve.py` decides
nothing: it ranks lift-offs by what `profiles.py` samples and `risk_sum.py` adds up.
`height_filter.py` keeps a cloud's many passes cheap.
"""
