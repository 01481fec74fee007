"""The rows of a list of closures, told apart from its titles, headers and comments.

Whatever might be a closure is read or refused. Only what is plainly something else is passed over.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from launchcola.errors import InputError
from launchcola.files.delimited import split_line
from launchcola.results.typed.rows import (
    Header,
    Row,
    check_not_elapsed,
    free_rows,
    header_of,
    table_row,
)
from launchcola.results.typed.times import (
    TypedTime,
    length_in,
    plain_text,
    scan,
    with_colons,
    without_zones,
    zones_in,
)
from launchcola.results.typed.words import (
    ABOUT_WINDOW,
    CLOSED,
    COMMENT,
    END,
    HEADING,
    ISSUED,
    MAIL_DATE,
    NONE,
    OPEN,
    OPEN_TIMES,
    OTHERWISE,
    REMARK,
    RESTRICTION,
    SIGN_OFF,
    START,
    UNSETTLED,
    is_bare,
)


@dataclass
class ListReader:
    """Gathers the `rows` of one file or sheet, and the `zones` that its titles name."""

    rows: list[Row] = field(default_factory=list)
    zones: set[str] = field(default_factory=set)
    has_header: bool = False
    _header: Header | None = None
    _day: str = ""
    # Whether the titles say that the rows below are closed times or open ones.
    _closed: bool | None = None
    _said_closed: bool = False
    # Open rows are passed over only beside closed ones, and only if nothing else could be meant.
    _in_doubt: bool = False
    _first_open: int | None = None
    _begun: bool = False
    _signed_off: bool = False
    # Under a title of closures, a row is open only if others are marked as closed.
    _unmarked: bool = False
    _open_among_closed: bool = False

    def read(self, name: str, lines: Sequence[str]) -> None:
        """Read every line, or raise InputError with the first that cannot be."""
        if OPEN.search(name) and not CLOSED.search(name):
            self._closed = False
        ours = "RECORD" in lines and any(x.startswith("- Product: launchcola") for x in lines)
        if ours:
            self._read_our_sheet(lines)
            return
        for number, line in enumerate(lines, 1):
            try:
                self._read_line(number, line)
            except InputError as error:
                error.line = number
                raise
        in_doubt = self._in_doubt or (self._unmarked and self._open_among_closed)
        if self._first_open and (in_doubt or not self._said_closed):
            raise InputError(
                "these look like open times, and a list of closed ones is needed.",
                "Give the closures. If these are they, say so in the title or the header.",
                line=self._first_open,
            )

    def _read_our_sheet(self, lines: Sequence[str]) -> None:
        """Read the tables headed BLACKOUTS, or in earlier releases CLOSURES, in a closures.txt."""
        inside, self.zones = False, {"UTC"}
        for number, line in enumerate(lines, 1):
            if re.match(r"Window  .*\d UTC|Window  .*\d{4}-", line):
                self._day = re.findall(r"(\d{4}-\d\d-\d\d) \d\d:\d\d:", line + lines[number])[0]
            elif line.startswith(("No blackout: ", "The instantaneous window is open")):
                self.rows.append(Row(number, day=self._day, exact=True))
            elif inside and line[:1] not in ("", " ", "-") and not line.startswith("Start UTC"):
                times = scan(" ".join(line.split()[:2]))[0]
                if len(times) != 2:
                    raise InputError("this is not a closure's start and end.", line=number)
                self.rows.append(Row(number, times[0], times[1], day=self._day, exact=True))
            inside = bool(re.fullmatch(r"CLOSURES|BLACKOUTS \([\d,]+\)", line) or (inside and line))

    def _read_line(self, number: int, line: str) -> None:
        text = MAIL_DATE.sub("Sent:", with_colons(plain_text(line)))
        times, dates, rest = scan(text)
        self._signed_off |= self._begun and bool(SIGN_OFF.fullmatch(text))
        in_table = self._begun or bool(self._header and self._header.delimiter)
        # `#2 14:10 - 14:12` is a numbered row.
        numbered = times and re.match(r"#(?: ?\d+\b(?!:\d)|[,;\t|])", text)
        if not (in_table and text.startswith(COMMENT)) and (header := header_of(line)):
            self._take_header(header)
        elif self._signed_off and (SIGN_OFF.fullmatch(text) or _is_signature(text)):
            return
        elif (text.startswith(COMMENT) and not numbered) or (
            (_is_timed_title(times, rest, in_table) if times else _is_title(text, in_table))
            and (len(times) > 1 or not RESTRICTION.search(text))
        ):
            self._take_title(number, text, dates)
        else:
            self._take_row(number, line, text)

    def _take_header(self, header: Header) -> None:
        self._header = header
        self.has_header |= bool(header.delimiter)
        timed = sorted({*header.columns(START), *header.columns(END)})
        titles = " , ".join(header.titles[at] for at in timed or range(len(header.titles)))
        if header.is_ours:
            self._closed = bool({"objects", "object id"} & set(header.titles))
        elif CLOSED.search(titles) or OPEN.search(titles):
            self._closed = bool(CLOSED.search(titles))
        elif any(map(OPEN.fullmatch, header.titles)) or (
            re.search(r"\bwindow\b", titles, re.I) and not self._closed
        ):
            self._closed = False
        self._said_closed |= bool(self._closed) and self._first_open is not None
        for title in header.titles:
            if not header.delimiter or re.fullmatch(r"(?:times? )?(?:in )?\S+", title):
                self.zones.update(zones_in(title))

    def _take_title(self, number: int, text: str, dates: list[str]) -> None:
        """Take the day, the zone and the kind of list from a line that is no closure."""
        times, _, rest = scan(text)
        unsettled = UNSETTLED.search(text)
        if issued := ISSUED.search(text):
            self.zones.update(zones_in(text.lower().partition("all times")[2].upper()))
            times, dates, rest = scan(text := text[: issued.start()])
        bare = is_bare(rest)
        if not self._begun or (not times and (bare or re.search(r"\btimes?\b", rest, re.I))):
            self.zones.update(zones_in(text))
        if dates and (bare or not self._begun):
            self._day = dates[0] if len(set(dates)) == 1 else ""
        if NONE.search(rest) and not unsettled:
            if bare or CLOSED.search(rest):
                self.rows.append(Row(number, day=self._day, exact=bare and bool(dates)))
        elif not times:
            self._take_kind(without_zones(rest), text.startswith(COMMENT), bool(dates))

    def _take_kind(self, words: str, is_comment: bool, is_dated: bool) -> None:
        """Note whether a title says that the rows below it are closed times or open ones."""
        if re.search(r"(?i)(?:seconds|minutes) (?:after|from|since)|elapsed|relative to", words):
            check_not_elapsed("elapsed")
        words = re.sub(
            r"(?i)^\W*mission\b[^,;]*?(?=closures|[,;]|$)|\w+-\d+|window open\w*", "", words
        )
        only_open, closed = _is_open_mark(words), CLOSED.search(words)
        if (is_comment and self._begun and not only_open) or OTHERWISE.search(words):
            self._closed = True if closed and len(words.split()) < 4 else self._closed
        elif only_open or (OPEN_TIMES if closed else OPEN).search(CLOSED.sub("", words)):
            self._closed = False
            self._in_doubt |= not only_open
        elif closed:
            self._closed = True
        else:
            self._in_doubt |= is_dated and self._first_open is not None

    def _take_row(self, number: int, line: str, text: str) -> None:
        header = self._header
        times, dates, rest = scan(text)
        words = [*(each.lead for each in times), rest]
        # A name like GO-32 is no mark.
        words = [re.sub(r"[A-Za-z]+-\d+", "name", each) for each in words]
        cells = [c.strip(" ()[]:.-*0123456789") for w in words for c in re.split(r"[,;\t|]", w)]
        if not times and NONE.search(rest) and is_bare(rest):
            self.rows.append(Row(number, day=dates[0] if dates else self._day, exact=bool(dates)))
            return
        if header and header.delimiter and header.delimiter in line:
            rows = [table_row(number, header, split_line(line, header.delimiter))]
        else:
            rows = list(free_rows(number, text, header))
        self._begun = True
        closed = self._closed
        if CLOSED.search(words[0]) or any(CLOSED.fullmatch(cell) for cell in cells):
            closed = True
        elif any(_is_open_mark(cell) for cell in cells) and not (header and header.is_ours):
            self._open_among_closed |= closed is not False
            closed = False
        elif closed is None and not header and re.fullmatch(r"(?i)(?:launch )?window", cells[0]):
            closed, self._in_doubt = False, True
        else:
            self._unmarked |= closed is not False
        if closed is False:
            self._first_open = self._first_open or number
            return
        self._said_closed |= bool(closed)
        stated = [zone for cell in cells for zone in zones_in(cell) if zone == cell]
        if header and header.delimiter and not re.search(r"(?i)zone|\btz\b", str(header.titles)):
            stated = []
        for row in rows:
            assert row.start
            self._day = row.start.day or row.day or self._day
            self.rows.append(row._replace(day=self._day, zones=row.zones or stated))


def _is_timed_title(times: Sequence[TypedTime], rest: str, begun: bool) -> bool:
    """Return whether a line's times are those of the window, or of the list's own making."""
    lead = times[0].lead
    if len(times) == 1 and ISSUED.search(lead):
        return not length_in(rest) and not (CLOSED.search(rest) or UNSETTLED.search(rest))
    if begun or CLOSED.search(" ".join([*(each.lead for each in times), rest])):
        return False
    if len(times) == 1:
        return bool(ABOUT_WINDOW.search(lead)) and not length_in(rest)
    others = HEADING.sub("", ABOUT_WINDOW.sub("", without_zones(lead)))
    others = re.sub(r"(?i)\b(?:opens?|from|is|the|analysed|analyzed|screened)\b", "", others)
    return bool(re.search(r"(?i)window|valid", lead)) and not re.search(r"\w", others)


def _is_signature(text: str) -> bool:
    """Return whether a line after an e-mail's farewell has nothing that could be a closure."""
    timed = re.search(r"\d[:h]\d|\d\.\d\d\.\d\d\b|^\W*p\.?s\b|\b(?:window|times?)\b", text, re.I)
    heading = is_bare(text) or scan(text)[1]
    return not (timed or heading or CLOSED.search(text) or RESTRICTION.search(text))


def _is_open_mark(cell: str) -> bool:
    """Return whether a cell says only that its row is open, like `GO` or `Open from`."""
    others = re.sub(r"(?i)\b(?:from|for|to|launch|window|period|slot|times?|is|s|min)\b", "", cell)
    return bool(OPEN.search(cell)) and not re.search(r"[a-zA-Z]", OPEN.sub("", others))


def _is_title(text: str, begun: bool) -> bool:
    """Return whether a line is a title, which a closure that was mistyped cannot pass for."""
    text = without_zones(text)
    _, dates, rest = scan(text)
    if re.search(r"\d:\d|\d[.h]\d\d[.m]\d|\b(?:tb[dca]|all day|whole|entire)\b", text, re.I):
        return bool(NONE.search(rest)) and not re.search(r"(?i)\d|tb[dca]", rest)
    if not begun:
        return not re.match(r"\W*\d", rest) or not re.search(r"\d\D+\d|\d{4}", rest)
    heading = is_bare(OPEN.sub("", CLOSED.sub("", NONE.sub("", rest)))) and len(dates) < 2
    remark = REMARK.match(text) or ISSUED.match(text)
    return bool(remark) or (heading and not (dates and "closed" in rest.lower()))
