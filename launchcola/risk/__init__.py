"""What counts as too close: `rules`, collision `probability`, and conjunction messages (`cdm`).

`calibration` measures how wrong element sets are.

Start at `rules/model.py`.
"""
