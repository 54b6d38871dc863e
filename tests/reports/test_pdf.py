"""What a reader finds in the PDF, read back with pypdf."""

import io
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.core.management import call_command
from pypdf import PdfReader

from lifetest.errors import Refused
from reports.render import blocks as b
from reports.render import fonts
from reports.render.pdf import as_pdf
from tests.support import needs, point

HASH = "0123456789abcdef" * 4
HEAD = {
    "lab_name": "Example Lab",
    "lab_address": "1 Test Road\r\nSpringfield",
    "paper": "a4",
    "number": "R-0007 rev. 2",
    "date": "2026-03-31",
    "kind": "Reliability report",
    "trail_head": HASH,
}


def pages(*blocks, sections=None, title="OPA1", **head):
    document = {"title": title, "head": HEAD | head, "sections": sections or [b.section("Lots", blocks)]}
    return PdfReader(io.BytesIO(as_pdf(document))).pages


def text(*blocks, **details):
    return "\n".join(page.extract_text() for page in pages(*blocks, **details))


def long_table():
    return b.table(("Wafer lot", "#Units"), [b.row(f"L{n:03}", "77") for n in range(130)])


def bars(name):
    return b.chart("Failures", "Mechanism", "Units", [b.series("", [(name, 1.0)], "bars")])


def test_the_command_writes_texas_instruments_published_figure(add_lot, run_report, tmp_path):
    add_lot(point(1000, 3), units=129, temperature_c=140)

    run_report("--ea", "0.5", "--output", str(tmp_path / "fit.pdf"))

    assert "851.6 FIT" in PdfReader(tmp_path / "fit.pdf").pages[0].extract_text()


@pytest.mark.parametrize("name", ["pdf", "xlsx"])
def test_a_binary_format_goes_down_a_pipe_but_not_to_a_terminal(add_lot, name):
    class Terminal(io.TextIOWrapper):
        def isatty(self):
            return True

    add_lot(point(1000))
    terminal, pipe = Terminal(io.BytesIO()), io.TextIOWrapper(io.BytesIO())

    with pytest.raises(Refused, match="--output"):
        call_command("report", "--format", name, stdout=terminal)
    call_command("report", "--format", name, stdout=pipe)

    assert terminal.buffer.getvalue() == b""
    assert pipe.buffer.getvalue().startswith({"pdf": b"%PDF", "xlsx": b"PK"}[name])


@pytest.mark.parametrize(("paper", "size"), [("a4", (595, 842)), ("letter", (612, 792))])
def test_every_page_has_the_lab_the_number_its_place_and_the_tables_headings(paper, size):
    found = pages(long_table(), paper=paper)

    assert len(found) > 2
    for number, page in enumerate(found, 1):
        words = page.extract_text()
        for wanted in ("Example Lab", "1 Test Road, Springfield", "R-0007 rev. 2", "Wafer lot", HASH):
            assert wanted in words
        assert f"Page {number} of {len(found)}" in words
        assert "DRAFT" not in words
        assert (round(page.mediabox.width), round(page.mediabox.height)) == size


def test_every_page_of_a_draft_says_so():
    assert all("DRAFT, not issued" in page.extract_text() for page in pages(long_table(), number=""))


def test_markup_is_printed_as_it_was_typed():
    typed = '#panic("x") *a* _b_ $c$ <d> @e \\ // f -- ]'

    words = text(b.paragraph(typed), b.table(["Lot"], [b.row(typed)]), b.pairs([("Why", typed)]), lab_name=typed)

    assert words.count(typed) == 4


def test_long_names_wrap_in_a_table_of_ten_columns_and_lose_nothing():
    words = text(b.table(list("abcdefghij"), [b.row(*(letter * 60 for letter in "JKMNQUVWXZ"))]))

    assert words.count("W") == 60
    assert "W" * 9 not in words  # a W is 1 em wide; a column is under 50 pt, and the type at least 6 pt
    assert "\u200b" not in words


def test_no_heading_is_left_at_the_foot_of_a_page():
    sections = [
        b.section(f"Heading {n}.", [b.table(["Lot"], [b.row(f"Row {n}.{i}.") for i in range(n % 17 + 1)])])
        for n in range(40)
    ]

    found = [page.extract_text() for page in pages(sections=sections)]

    for n in range(40):
        (page,) = (words for words in found if f"Heading {n}." in words)
        assert f"Row {n}.0." in page


@pytest.mark.parametrize("name", ["运算放大器", "증폭기", "ไทย"])
def test_other_scripts_use_the_machines_fonts(name):
    needs(not fonts.choose(name).missing, "Noto fonts")

    (page,) = pages(b.paragraph(name), bars(name))

    assert page.extract_text().count(name) == 2
    assert "LastResort" not in str([font.get_object() for font in page["/Resources"]["/Font"].values()])


def test_a_character_that_no_font_has_is_spelt_out_and_explained(monkeypatch):
    monkeypatch.setattr(fonts, "_system_faces", tuple)

    words = text(b.paragraph("Партия χ² 运\x07"), bars("算"))

    assert "Партия χ² [U+8FD0][U+0007]" in words
    assert "[U+7B97]" in words
    assert "no font" in words


def test_empty_blocks_and_a_cell_longer_than_a_page_are_laid_out():
    words = text(b.table(["Lot"], []), b.pairs([]), b.figures([]), b.table(["Why"], [b.row("word " * 4000)]))

    assert words.count("word") == 4000


def test_documents_made_at_the_same_time_do_not_mix():
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(lambda n: text(b.paragraph(f"Lot number {n}.")), range(8)))

    assert all(f"Lot number {n}." in words for n, words in enumerate(found))
