"""The orbiting objects: their element sets, types, and any ephemerides that stand for them.

Start at `model.py` for `Catalog`. `reading.py` takes each file through `formats` to its `entries`,
and then through these steps: `merging` (with `identity`, `succession` and `supplemental`),
`ephemerides`, and `classification`. `folders` lays operators' files over the result.
"""
