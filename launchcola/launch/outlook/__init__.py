"""The chance that an open lift-off is still open on launch day's catalogue (docs/outlook.md).

Start at `batch.py`. `forecast.py` says where launch day's elements may put each object, `search.py`
and `passes.py` which lift-offs it would then close, and `hazard.py` how likely each of those is.
`curve.py` joins the batches. Nothing here closes a lift-off, so it may estimate and need not bound.
"""
