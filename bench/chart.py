"""Draw multiples of nginx as an SVG bar chart."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape

WIDTH, LEFT, RIGHT, TOP = 780, 132, 640, 58
ROW, BAR, HEADING, GAP = 19, 13, 22, 8

# The chart has its own ground, so it is legible even where the page's theme is not the system's.
STYLE = """
svg { --ground: #fff; --ink: #1f2328; --faint: #59636e; --grid: #e4e8ec;
      --peer: #afb8c1; --weir: #0969da; --target: #bc4c00 }
@media (prefers-color-scheme: dark) {
  svg { --ground: #0d1117; --ink: #f0f6fc; --faint: #9198a1; --grid: #262c36;
        --peer: #59636e; --weir: #4493f8; --target: #f0883e }
}
text { font: 12px system-ui, sans-serif; fill: var(--faint) }
.strong { font-weight: 600; fill: var(--ink) }
.title { font-size: 15px }
.figure { paint-order: stroke; stroke: var(--ground); stroke-width: 4 }
.ground { fill: var(--ground) } .peer { fill: var(--peer) } .weir { fill: var(--weir) }
.grid { stroke: var(--grid) } .target { stroke: var(--target); stroke-width: 2 }
"""


@dataclass(frozen=True)
class Bar:
    """A gateway's multiple of nginx, and any guarding that it left undone."""

    name: str
    multiple: float
    caveat: str = ""


@dataclass(frozen=True)
class Group:
    """One kind of request. The first bar is Weir's, and the target is for that."""

    name: str
    target: float
    bars: list[Bar]


@dataclass(frozen=True)
class Axis:
    """The horizontal scale, which runs from the first tick to the last."""

    ticks: list[int]
    logarithmic: bool

    @classmethod
    def fitting(cls, groups: list[Group]) -> "Axis":
        """Return a scale that holds every bar and target: a logarithmic one if there are peers."""
        multiples = [bar.multiple for group in groups for bar in group.bars]
        most = max(multiples + [group.target for group in groups])
        if len(multiples) > len(groups):
            return cls([10**power for power in range(math.ceil(math.log10(most)) + 1)], True)
        step = next(s for power in range(9) for m in (1, 2, 5) if most <= 8 * (s := m * 10**power))
        return cls(list(range(0, math.ceil(most) + step, step)), False)

    def place(self, multiple: float) -> float:
        """Return the x of a multiple."""
        last = self.ticks[-1]
        share = math.log(max(multiple, 1), last) if self.logarithmic else multiple / last
        return round(LEFT + share * (RIGHT - LEFT), 1)


def svg(groups: list[Group]) -> str:
    """Return the whole file."""
    axis = Axis.fitting(groups)
    title = "CPU time a request, in multiples of nginx"
    subtitle = "Shorter is better" + (", on a logarithmic scale" if axis.logarithmic else "")
    parts = [text(16, 26, title, "strong title"), text(16, 44, subtitle)]
    parts += [line(WIDTH - 112, 32, 47, "target"), text(WIDTH - 104, 44, "Weir's target")]
    y = TOP
    for group in groups:
        parts += draw(group, axis, y)
        y += HEADING + ROW * len(group.bars) + GAP
    parts += [text(axis.place(tick), y + 10, f"{tick:,} ×", anchor="middle") for tick in axis.ticks]
    size = f'width="{WIDTH}" height="{y + 24}"'
    head = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {y + 24}" role="img">',
        f"<title>{title}</title><style>{STYLE}</style>",
        f'<rect class="ground" {size} rx="6"/>',
    ]
    return "\n".join([*head, *parts, "</svg>\n"])


def draw(group: Group, axis: Axis, top: int) -> Iterator[str]:
    """Yield a group's heading, grid and bars."""
    yield text(16, top + 15, group.name, "strong")
    top += HEADING
    for tick in axis.ticks:
        yield line(axis.place(tick), top, top + ROW * len(group.bars), "grid")
    for index, bar in enumerate(group.bars):
        y, end = top + ROW * index, axis.place(bar.multiple)
        kind, weight = ("peer", "") if index else ("weir", "strong")
        yield text(LEFT - 8, y + 14, bar.name, anchor="end")
        size = f'width="{max(end - LEFT, 1):.1f}" height="{BAR}"'
        yield f'<rect class="{kind}" x="{LEFT}" y="{y + (ROW - BAR) // 2}" {size} rx="2"/>'
        if not index:
            yield line(axis.place(group.target), y, y + ROW, "target")
            end = max(end, axis.place(group.target))
        figure = f"{bar.multiple:.1f} ×" if bar.multiple < 20 else f"{bar.multiple:,.0f} ×"
        note = bar.caveat if index else f"target {group.target:g} ×"
        label = f"{figure}, {note}" if note else figure
        # A label too long for the space after its bar is moved back over it.
        yield text(min(end + 6, WIDTH - 7.5 * len(label)), y + 14, label, f"figure {weight}")


def text(x: float, y: float, words: str, style: str = "", anchor: str = "start") -> str:
    """Return a label."""
    place = f'x="{x:g}" y="{y:g}" text-anchor="{anchor}"'
    return f'<text class="{style.strip()}" {place}>{escape(words)}</text>'


def line(x: float, top: float, bottom: float, style: str) -> str:
    """Return an upright line."""
    return f'<path class="{style}" d="M{x:g} {top:g}V{bottom:g}"/>'
