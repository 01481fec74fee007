import io
import re

import pytest
from pypdf import PdfReader

from launchcola.findings.model import Finding
from launchcola.mission.revisions import revised
from launchcola.report.plots import fonts
from launchcola.report.sheet import text as pdf_text
from launchcola.report.sheet.pdf import sheet_pdf
from launchcola.report.text.sheet import sheet_text
from tests.report import made_up
from tests.report.made_up import CAUTION_WORDS, CAUTIOUS, many_rows, result, row


def pages(*results, resolution_s=1.0):
    return PdfReader(io.BytesIO(sheet_pdf(results, resolution_s))).pages


def words(*some_pages):
    return " ".join(" ".join(page.extract_text() for page in some_pages).split())


def test_the_first_page_stands_alone_and_the_blackouts_follow():
    rows = [row(599.2, 600.3, 25544, "ISS"), *many_rows(10, 500)]
    found = result(
        rows, target_s=600.0, timezone="Asia/Tokyo", risk=made_up.risk_curve(), **CAUTIOUS
    )
    first, *rest = pages(found)
    for wanted in (
        *CAUTION_WORDS[:-1],
        "Test flight",
        "2026-03-01 14:00:00 to 14:30:00 UTC",
        "5 km sphere",
        "element age 0.8 d",
        "NO-GO Target T-0 2026-03-01 14:10:00 UTC",
        "1 14:10:01 14:30:00 1199",
    ):
        assert wanted in words(first)
    assert len(first.images) == 1
    for wanted in (
        "14:09:59 14:10:01 2 23:09:59 - 23:10:01 JST +0:09:59 +0:10:01 ISS (25544)",
        "1 14:08:25.000 +0:08:25.000 1.5e-11",
        "1e-7 65.4%",
        "LOST SAT (777) SGP4 error 6: decayed",
        "ab" * 32,
        "Notes • For planning only.",
    ):
        assert wanted in words(*rest)
    assert all("SYNTHETIC catalogue. 1 object unscreened." in words(page) for page in rest)
    assert "/private" not in words(*rest)


def test_five_thousand_blackouts_are_all_listed_under_a_header_on_every_page():
    rows = [row(5.0 * at + 1.5, 5.0 * at + 1.6, 10_000 + at) for at in range(5000)]
    texts = [words(page) for page in pages(result(rows, duration_s=25_010.0))]
    assert re.findall(r"DEBRIS \((\d+)\)", " ".join(texts)) == [str(r.object_id) for r in rows]
    assert all("Start UTC End UTC" in text for text in texts if "DEBRIS" in text)
    assert "Longest openings" in texts[0]


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("no closure", "Blackouts (0) None."),
        ("all closed", "Openings (0) None."),
        ("instant open", "GO Target T-0 2026-03-01 14:00:00.25 UTC"),
        ("uncovered", "No valid trajectory"),
        ("leap second", "23:59:59 00:00:00+1d 2"),
        ("nothing screened", "CANNOT SAY"),
    ],
)
def test_unusual_results_fit_one_page(name, wanted):
    (page,) = pages(made_up.unusual_results()[name])
    assert wanted in words(page)


def test_too_many_warnings_are_announced_on_the_first_page_and_given_at_the_end():
    warnings = tuple(f"Warning {number}: {'words ' * 30}" for number in range(30))
    first, *rest = pages(result(many_rows(9, 900), warnings=warnings, target_s=1.0))
    assert "THERE ARE MORE WARNINGS" in words(first)
    assert "Start UTC End UTC" in words(first)
    assert "Warning 29" in words(*rest)


def test_names_stay_text():
    text = words(*pages(made_up.awkward_result()))
    for name in made_up.AWKWARD_NAMES[:-1]:
        assert name in text
    assert set(made_up.AWKWARD_NAMES[-1]) <= set(text)
    embedded = all(fonts.faces_with(character) for character in made_up.AWKWARD_NAMES[-1])
    assert embedded or pdf_text.VIEWER_FONT_NOTE in text


def test_a_right_to_left_name_reads_back_in_its_own_order():
    assert "אופק" in words(*pages(result(mission="אופק")))


def test_a_character_that_no_font_has_is_spelled_out():
    text = words(*pages(result([row(1.0, 2.0, name="A\U0010fffd")])))
    assert "A⟨U+10FFFD⟩" in text
    assert fonts.NO_FONT_NOTE in text


def test_the_answer_leads_with_its_cautions_and_routine_notes_come_last():
    routine = Finding("routine", "note", "Merely routine.")
    findings = (made_up.PARTIAL, routine)
    found = result(
        [row(599.2, 600.3)],
        target_s=300.0,
        findings=findings,
        warnings=tuple(each.text for each in findings),
        unscreened=CAUTIOUS["unscreened"],
    )
    for text in (words(*pages(found)), " ".join(sheet_text([found]).split())):
        order = (
            "(caution: catalog-partial)",
            "Only ten",
            "1 object unscreened",
            "14:09:59",
            "Merely",
        )
        places = [text.index(each) for each in order]
        assert places == sorted(places)
        assert text.index("Merely") > text.lower().index("blackouts (1)")


def test_the_count_of_blackouts_is_the_count_of_the_tables_rows():
    found = result([row(10.1, 10.2, 1), row(10.7, 10.8, 2), row(50.1, 50.2, 3)])
    for text in (words(*pages(found)), " ".join(sheet_text([found]).split())):
        assert "in 2 blackouts" in text and "blackouts (2)" in text.lower()
        assert text.count("DEBRIS") == 2 and "closures" not in text.lower()


def test_every_page_has_the_revision_and_what_changed():
    before = result(many_rows(150, 500), target_s=600.0, revision=4)
    (found,) = revised(
        [result([*many_rows(150, 500), row(599.0, 601.0)], target_s=600.0)], [before]
    )
    texts = [words(page) for page in pages(found)]
    assert len(texts) > 2 and "Changes since revision 4" in texts[0]
    for text in texts:
        assert "Revision 5, issued 2026-02-28 09:00:00 UTC" in text
        assert "T-0 WAS GO AND IS NOW NO-GO; 2 s newly closed" in text


@pytest.mark.parametrize(("paper", "size_pt"), [("a4", (595, 842)), ("letter", (612, 792))])
def test_all_the_text_is_on_the_paper_that_is_asked_for(paper, size_pt):
    for page in pages(made_up.awkward_result(paper=paper, target_s=50.25)):
        assert (round(page.mediabox.width), round(page.mediabox.height)) == size_pt
        origins = re.findall(rb"([-\d.]+) ([-\d.]+) Tm", page.get_contents().get_data())
        x, y = zip(
            *((float(a), float(b)) for a, b in origins if (a, b) != (b"0", b"0")), strict=True
        )
        assert min(x) == pytest.approx((size_pt[0] - 511) / 2, abs=1)
        assert 10 < min(y) < max(y) < size_pt[1] - 30
