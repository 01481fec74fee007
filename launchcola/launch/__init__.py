"""The blackout engine (Woodburn 1998).

Start at `engine.py`. The steps of the method are in `stages`, which work on the geometry in
`cells`. `probability` applies probability limits, `gap` covers the days before tracking, and
`findings` says what the answer cannot vouch for. `bodies` makes payloads and coasts, and `outlook`
gives the chance that an opening holds.
"""
