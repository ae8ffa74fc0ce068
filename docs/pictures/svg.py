"""Plain SVG: shapes, and a plot with two axes."""
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from html import escape
from pathlib import Path

Point = tuple[float, float]
INK, GREY, PALE, BLUE, ORANGE, GREEN = "#222222", "#777777", "#e4e4e4", "#0072b2", "#d55e00", "#007a58"


def polar(centre: Point, radius: float, degrees: float) -> Point:
    """The angle runs anticlockwise from the right, as it is seen on the page."""
    return centre[0] + radius * math.cos(math.radians(degrees)), centre[1] - radius * math.sin(math.radians(degrees))


def listed(points: Iterable[Point]) -> str:
    return " ".join(f"{x:.1f},{y:.1f}" for x, y in points)


class Picture:
    def __init__(self, width: int, height: int, title: str) -> None:
        self.parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
                      f'viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="13">',
                      f"<title>{escape(title)}</title>", '<rect width="100%" height="100%" fill="white"/>']

    def text(self, at: Point, words: str, colour: str = INK, anchor: str = "middle", bold: bool = False) -> None:
        weight = ' font-weight="bold"' if bold else ""
        for row, line in enumerate(words.split("\n")):
            self.parts.append(f'<text x="{at[0]:.1f}" y="{at[1] + 17 * row:.1f}" fill="{colour}" '
                              f'text-anchor="{anchor}"{weight}>{escape(line)}</text>')

    def line(self, points: Iterable[Point], colour: str = INK, width: float = 1.5, dashed: bool = False) -> None:
        dashes = ' stroke-dasharray="5 4"' if dashed else ""
        self.parts.append(f'<polyline points="{listed(points)}" fill="none" stroke="{colour}" '
                          f'stroke-width="{width}" stroke-linejoin="round"{dashes}/>')

    def polygon(self, points: Iterable[Point], fill: str, stroke: str = INK) -> None:
        self.parts.append(f'<polygon points="{listed(points)}" fill="{fill}" stroke="{stroke}"/>')

    def box(self, corner: Point, width: float, height: float, fill: str, stroke: str = INK) -> None:
        x, y = corner
        self.polygon([(x, y), (x + width, y), (x + width, y + height), (x, y + height)], fill, stroke)

    def circle(self, centre: Point, radius: float, fill: str, stroke: str = INK) -> None:
        self.parts.append(f'<circle cx="{centre[0]:.1f}" cy="{centre[1]:.1f}" r="{radius:.1f}" fill="{fill}" '
                          f'stroke="{stroke}"/>')

    def arrow(self, points: Sequence[Point], colour: str = INK) -> None:
        before, tip = points[-2:]
        back = math.degrees(math.atan2(tip[1] - before[1], before[0] - tip[0]))
        self.line(points, colour)
        self.polygon([tip, polar(tip, 9, back - 22), polar(tip, 9, back + 22)], colour, colour)

    def turn(self, centre: Point, radius: float, start: float, end: float, colour: str) -> None:
        self.arrow([polar(centre, radius, start + (end - start) * step / 16) for step in range(17)], colour)

    def save(self, file: Path) -> None:
        file.write_text("\n".join([*self.parts, "</svg>\n"]), encoding="utf-8")


@dataclass
class Plot:
    """Linear axes that run from their first tick to their last."""
    picture: Picture
    corner: Point
    x_ticks: dict[float, str]
    y_ticks: Sequence[float]
    width: float = 340
    height: float = 200

    def place(self, x: float, y: float) -> Point:
        left, right, low, high = min(self.x_ticks), max(self.x_ticks), self.y_ticks[0], self.y_ticks[-1]
        return (self.corner[0] + self.width * (x - left) / (right - left),
                self.corner[1] + self.height * (high - min(max(y, low), high)) / (high - low))

    def axes(self, title: str, x_label: str, y_label: str) -> None:
        left, top = self.corner
        for x, label in self.x_ticks.items():
            across = self.place(x, 0)[0]
            self.picture.line([(across, top), (across, top + self.height)], PALE, 1)
            self.picture.text((across, top + self.height + 17), label, GREY)
        for y in self.y_ticks:
            down = self.place(0, y)[1]
            self.picture.line([(left, down), (left + self.width, down)], PALE, 1)
            self.picture.text((left - 6, down + 4), f"{y:g}", GREY, "end")
        self.picture.text((left, top - 30), title, anchor="start", bold=True)
        self.picture.text((left, top - 10), y_label, GREY, "start")
        self.picture.text((left + self.width / 2, top + self.height + 37), x_label, GREY)

    def curve(self, xs: Iterable[float], ys: Iterable[float], colour: str, dashed: bool = False) -> None:
        self.picture.line(map(self.place, xs, ys), colour, 1.3, dashed)
