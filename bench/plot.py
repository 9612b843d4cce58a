"""A dot plot of seconds on a logarithmic axis, with a row for each case."""

import math
from html import escape

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#7f7f7f")
LEFT, DECADE, TOP, ROW = 330, 110, 50, 34
POWERS = range(-2, 4)

Times = dict[str, tuple[float, bool]]
"""By tool: the seconds, and whether it had an answer by then."""


def plot(tools: list[str], rows: dict[str, Times]) -> str:
    width, bottom = round(_place(10 ** POWERS[-1])) + 30, TOP + ROW * len(rows)
    parts = [f'<rect width="{width}" height="{bottom + 30}" fill="white"/>']
    for power in POWERS:
        x = _place(10**power)
        parts.append(f'<path d="M{x:.0f} {TOP - 10}V{bottom}" stroke="#ddd"/>')
        parts.append(_text(x, bottom + 18, f"{10**power:g} s", "middle"))
    for number, tool in enumerate(tools):
        parts.append(_dot(LEFT + number * DECADE, 20, COLOURS[number], is_filled=True))
        parts.append(_text(LEFT + number * DECADE + 10, 24, tool, "start"))
    parts.append(_text(LEFT - 30, 24, "hollow: no answer by then", "end"))
    for line, (title, times) in enumerate(rows.items()):
        y = TOP + line * ROW + ROW // 3
        parts.append(f'<path d="M10 {y + ROW // 2}H{width - 30}" stroke="#eee"/>')
        parts.append(_text(LEFT - 10, y + 4, title, "end"))
        for tool, (seconds, has_answer) in times.items():
            number = tools.index(tool)
            parts.append(_dot(_place(seconds), y + (number - 2) * 4, COLOURS[number], has_answer))
    head = f'width="{width}" height="{bottom + 30}" font-family="sans-serif" font-size="12"'
    return "\n".join([f'<svg xmlns="http://www.w3.org/2000/svg" {head}>', *parts, "</svg>\n"])


def _place(seconds: float) -> float:
    return LEFT + max(math.log10(seconds) - POWERS[0], 0) * DECADE


def _dot(x: float, y: float, colour: str, is_filled: bool) -> str:
    fill = colour if is_filled else "none"
    return f'<circle cx="{x:.0f}" cy="{y}" r="4.5" fill="{fill}" stroke="{colour}"/>'


def _text(x: float, y: float, words: str, anchor: str) -> str:
    return f'<text x="{x:.0f}" y="{y}" text-anchor="{anchor}">{escape(words)}</text>'
