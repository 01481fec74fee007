"""Folders of operators' ephemerides, of which only the hours that an analysis needs are read.

Start at `reading.py`. `listing.py` says which object each file is of, `choosing.py` picks among an
object's files, and `record.py` is what a catalogue keeps of it all.
"""
