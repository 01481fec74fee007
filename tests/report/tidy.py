"""A check that a figure can be read."""

import itertools

from matplotlib.text import Text


def assert_tidy(figure):
    """No text is cut off by the figure's edge or lies on other text."""
    figure.canvas.draw()
    hidden = {
        label
        for axes in figure.axes
        for axis in (axes.xaxis, axes.yaxis)
        for tick in (*axis.majorTicks, *axis.minorTicks)
        for label in (tick.label1, tick.label2)
        if not axes.axison or tick not in axis._update_ticks()
    }
    texts = [
        t for t in figure.findobj(Text) if t.get_visible() and t.get_text() and t not in hidden
    ]
    boxes = [(text.get_text(), Text.get_window_extent(text).padded(-1.5)) for text in texts]
    for words, box in boxes:
        assert figure.bbox.contains(*box.p0) and figure.bbox.contains(*box.p1), words
    for (words, box), (others, other) in itertools.combinations(boxes, 2):
        assert not box.overlaps(other), (words, others)
    return " ".join(words for words, _ in boxes)
