"""Draws the headline rows as an SVG of bar charts. Its colours suit light and dark pages alike."""

from __future__ import annotations

from html import escape

from .group import Figures

# A row, the title of its panel, and its unit.
PANELS = [
    ("GET, pipeline 128 (ns)", "CPU per GET, pipeline 128", "ns"),
    ("SET EX, pipeline 128 (ns)", "CPU per SET EX, pipeline 128", "ns"),
    ("GET, no pipeline (ns)", "CPU per GET, no pipeline", "ns"),
    ("overhead, 8-40 B values (B/key)", "Overhead per small key", "B"),
    ("largest memory step, growing to 9M keys (MiB)", "Largest memory step, up to 9M keys", "MiB"),
    ("extra memory, BGSAVE under writes (%)", "Extra memory for a snapshot under writes", "%"),
]
COLUMNS, PANEL_WIDTH, NAME_WIDTH, BAR_WIDTH, LINE = 2, 420, 90, 230, 20
TEXT, FIRST_BAR, OTHER_BAR = "#78818c", "#2f81f7", "#8c959f"


def text(x: float, y: float, content: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{attributes}>{escape(content)}</text>'


def panel(title: str, unit: str, bars: dict[str, float], first: str) -> list[str]:
    shapes = [text(0, 14, title, ' font-weight="bold"')]
    longest = max(*bars.values(), 1e-9)
    for line, (name, figure) in enumerate(bars.items(), 1):
        y, width = line * LINE + 4, max(1, BAR_WIDTH * figure / longest)
        colour = FIRST_BAR if name == first else OTHER_BAR
        shapes += [
            text(0, y + 12, name),
            f'<rect x="{NAME_WIDTH}" y="{y}" width="{width:.0f}" height="14" fill="{colour}"/>',
            text(NAME_WIDTH + width + 6, y + 12, f"{figure:,.{1 if figure < 10 else 0}f} {unit}"),
        ]
    return shapes


def draw(figures: dict[str, Figures]) -> str:
    """`figures` is by server, and the first server stands out. A row that nobody has a figure for is left out."""
    panels = []
    for row, title, unit in PANELS:
        if bars := {name: rows[row] for name, rows in figures.items() if row in rows}:
            panels.append((panel(title, unit, bars, next(iter(figures))), (len(bars) + 2) * LINE))
    body, top = [], 0
    for start in range(0, len(panels), COLUMNS):
        side_by_side = panels[start : start + COLUMNS]
        for column, (shapes, _) in enumerate(side_by_side):
            body += [f'<g transform="translate({column * PANEL_WIDTH} {top})">', *shapes, "</g>"]
        top += max(height for _, height in side_by_side)
    size = f'width="{COLUMNS * PANEL_WIDTH}" height="{top + LINE}" viewBox="0 0 {COLUMNS * PANEL_WIDTH} {top + LINE}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="14" fill="{TEXT}">'
    return "\n".join([head, *body, text(0, top + 12, "Shorter is better.", ' font-style="italic"'), "</svg>\n"])
