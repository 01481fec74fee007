"""The colours of every report. Hues are after Okabe and Ito (2008), safe for colour-blind readers.

Open and closed differ in lightness as well as hue, so that they survive a black and white printer.
"""

INK = "#1b2430"
MUTED = "#566170"
GRID = "#d9dde3"
PANEL = "#f3f5f7"
OPEN = "#dff2ea"
OPEN_INK = "#00654a"
HOLD = "#5bb596"
BEST_HOLD = "#b5dfce"
CLOSED = "#a32e00"
PARTLY_CLOSED = "#eeb08e"
UNCOVERED = "#4a5260"
CAUTION = "#fff4d6"
CAUTION_INK = "#7a4b00"
ACCENT = "#0072b2"
LAND = "#e8e6df"
PALETTE = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#1b2430")
