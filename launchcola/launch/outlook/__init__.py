"""The chance that an open lift-off is still open on launch day's catalogue (docs/outlook.md).

Start at `curve.py`. `forecast.py` says where launch day's elements may put each object, `passes.py`
which lift-offs it would then close, and `hazard.py` how likely each of those is. Nothing here
closes a lift-off, so it estimates where the engine must bound.
"""
