"""Where things land on the page."""

import io
import itertools

import pypdf
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text

from analyses.reviews.reports import drawing, fitting, lettering, pdf
from radlab import charts

LONG = "W" * 100


def placed(*blocks):
    """Return each piece of text on the first page, with the x at which it starts."""
    document = {"title": "T", "kind": "", "marks": [], "footer": "", "draft": False}
    found = []

    def note(text, page_matrix, text_matrix, *_):
        if text := text.strip("\u200b\u200e \n"):
            found.append((text, page_matrix[4] + text_matrix[4]))

    printed = pdf.render(document | {"blocks": list(blocks)})
    pypdf.PdfReader(io.BytesIO(printed)).pages[0].extract_text(visitor_text=note)
    return found


@pytest.mark.parametrize("name", ["A\u202eB", "A\u2067B", "A\u200f", "A שלום"])
def test_a_name_does_not_turn_the_text_after_it_round(name):
    found = placed({"type": "text", "text": f"{name} 12 34 failed"})
    left_to_right = " ".join(text for text, _ in sorted(found, key=lambda piece: piece[1]))
    assert "12 34 failed" in left_to_right


def test_a_long_name_stays_in_its_column_and_the_numbers_stay_whole():
    table = {
        "type": "table",
        "headers": ["Line", "P", "Q", "R"],
        "rows": [[LONG, *["1.25e−5"] * 3]],
    }
    found = placed(table)
    pieces = [(text, x) for text, x in found if text.startswith("W")]
    numbers = min(x for text, x in found if "1.25e−5" in text)
    assert sum(text.count("W") for text, _ in pieces) == len(LONG)
    assert all(x + lettering.width("W" * t.count("W"), 7.2) < numbers for t, x in pieces)


def test_a_table_of_many_long_words_is_no_wider_than_the_page():
    table = {"type": "table", "headers": [LONG] * 12, "rows": [[LONG] * 12]}
    document = fitting.fitted({"title": "", "kind": "", "footer": "", "blocks": [table]})
    assert sum(document["blocks"][0]["widths"]) == pytest.approx(fitting.PAGE_WIDTH, abs=0.01)


def crowded(name):
    x = [1e-3, 1e12]
    traces = [charts.line(x, [-123456.5, n], f"{name} {n}", charts.colour(n)) for n in range(9)]
    shapes = [charts.mark(9e11, name), charts.mark(9.1e11, "mission"), charts.level(8, name)]
    return charts.figure(traces, charts.axis(name, log=True), charts.axis(name), shapes)


def bars(name):
    trace = {"type": "bar", "orientation": "h", "x": [1, 2], "y": [name, "short"], "name": "Share"}
    return charts.figure([trace], charts.axis("Share"), charts.axis("", type="category"))


@pytest.mark.parametrize("figure", [crowded, bars])
@pytest.mark.parametrize("name", ["Vos", LONG, "Input bias current at 25 °C and ±15 V " * 3])
def test_no_label_of_a_chart_is_clipped_or_covers_another(figure, name):
    with drawing.drawn(figure(name)) as page:
        page.set_dpi(600)  # Where hinting no longer widens the text.
        FigureCanvasAgg(page).draw()
        texts = [text for text in page.findobj(Text) if text.get_text() and text.get_visible()]
        boxes = [text.get_window_extent() for text in texts]
        assert all(page.bbox.padded(1).contains(*corner) for b in boxes for corner in b.corners())
        assert not any(a.padded(-1).overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert name.replace(" ", "") in ["".join(text.get_text().split()) for text in texts]
