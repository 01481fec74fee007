"""Errors of element sets, measured from a run of catalogues. docs/object-errors.md has the method.

Start at `measured.py`. `behaviour.py` classes objects, `samples.py` measures errors, `fitting.py`
fits them, and `shipped.toml` is the fit that new runs use.
"""
