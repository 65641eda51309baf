"""The report as a PNG picture."""

from __future__ import annotations

import io
import warnings

import numpy as np
from matplotlib import rc_context
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.markers import MarkerStyle
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.transforms import Affine2D

from . import figures, scene
from .review import Review
from .scene import ALARM, INK, MUTED
from .words import amount, distance, round_length

SIZE = (14.0, 8.6)
MAP_BOX = (0.02, 0.085, 0.69, 0.715)
MAX_GAUGES = 6
BAR, TAIL, RULE = "#8da2b5", scene.RISK_RAMP[-1], "#d5dde4"
# Legend, marker, area, fill and outline of each kind of site.
SITE_STYLES = {
    "waypoint": ("no reward", "o", 14, MUTED, "white"),
    "visited": ("visited", "o", 34, INK, "white"),
    "left": ("left out", "o", 30, "white", ALARM),
    "depot": ("start or end", "D", 70, "#ffc928", INK),
}
STYLE = {"text.parse_math": False, "text.color": INK, "axes.edgecolor": RULE, "font.size": 10}


def render_picture(review: Review, title: str) -> bytes:
    with rc_context(STYLE), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")  # Such letters are drawn as boxes.
        figure = Figure(figsize=SIZE, dpi=120)
        _headline(figure, review, title)
        keys = _map(figure.add_axes(MAP_BOX), review)
        figure.legend(
            handles=keys, loc="upper left", bbox_to_anchor=(0.013, 0.08), ncols=8, frameon=False,
            fontsize=9, columnspacing=1.3, handlelength=1.4,
        )  # fmt: skip
        _losses(figure.add_axes((0.76, 0.53, 0.22, 0.24)), review)
        _constraints(figure.add_axes((0.735, 0.085, 0.245, 0.33)), review)
        figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()


def _headline(figure: Figure, review: Review, title: str) -> None:
    figure.text(0.02, 0.95, title, size=18, weight="bold")
    verdict, colour = "Rechecked against the mission", "#17643a"
    if not review.trusted:
        verdict, colour = figures.UNTRUSTED, ALARM
    elif review.plan.status != "ok":
        verdict, colour = "The targets are not met", ALARM
    figure.text(0.98, 0.953, verdict, size=12, weight="bold", color=colour, ha="right")
    for k, tile in enumerate(figures.tiles(review)):
        x = 0.02 + 0.19 * k
        figure.text(x, 0.903, tile.label, color=MUTED, weight="bold")
        figure.text(x, 0.858, tile.value, size=22, weight="bold")
        figure.text(x, 0.828, tile.note, color=MUTED)


def _map(axes: Axes, review: Review) -> list[Artist]:
    low, high = scene.bounds(review)
    shape = np.multiply(SIZE, MAP_BOX[2:])
    half, centre = shape * ((high - low) / shape).max() / 2, (low + high) / 2
    ground = _ground(axes, review, float((high - low).max()))
    low, high = centre - half, centre + half
    keys = _routes(axes, review) + _sites(axes, review, centre[0] + 0.75 * half[0]) + ground
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), xticks=[], yticks=[], aspect="auto")
    bar = round_length(half[0] / 3)
    x, y = low + 0.05 * half
    axes.plot([x, x + bar], [y, y], color=INK, linewidth=2.5, solid_capstyle="butt")
    axes.annotate(distance(bar), (x + bar / 2, y), (0, 5), textcoords="offset points", ha="center")
    return keys


def _ground(axes: Axes, review: Review, span: float) -> list[Artist]:
    raster = scene.raster(review.mission, span)
    axes.set_facecolor(scene.SEA if raster is None else "white")
    keys: list[Artist] = []
    if raster is not None:
        origin, along_x, along_y = raster.corners
        place = Affine2D.from_values(*(along_x - origin), *(along_y - origin), *origin)
        pixels = raster.palette[raster.pixels]
        axes.imshow(pixels, origin="lower", extent=(0, 1, 0, 1), transform=place + axes.transData)
        keys += [Patch(color=colour, label=name) for name, colour in raster.legend.items()]
        if raster.scale:
            keys.append(Patch(color=TAIL, label=f"risk, {raster.scale}"))
    ends, risks = scene.edge_lines(review.mission)
    if len(ends):
        colours = np.where(risks[:, None] > 0, scene.ramp(0.4 + 0.6 * risks), (181, 193, 204)) / 255
        axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=1.2, zorder=1))
        label = "edge, redder if riskier" if risks.any() else "edge"
        keys.append(Line2D([], [], color="#b5c1cc", label=label))
    return keys


def _routes(axes: Axes, review: Review) -> list[Artist]:
    colours, legend = scene.route_colours(review.plan.routes)
    width = 1.6 if len(colours) <= 30 else 0.9
    for route, colour in zip(review.plan.routes, colours, strict=True):
        style = "--" if route.at_risk else "-"
        axes.plot(*np.transpose(route.path), style, color=colour, linewidth=width, alpha=0.88)
        if arrow := scene.arrow(route):
            head = MarkerStyle([(6, 0), (-5, 4.5), (-3, 0), (-5, -4.5), (6, 0)]).rotated(
                deg=arrow[1]
            )  # type: ignore[arg-type]
            axes.plot(*arrow[0], marker=head, markersize=6 * width, color=colour, markeredgewidth=0)
        if route.stage == "underway":
            axes.plot(*route.path[0], "s", color=colour)
    for route in review.broken:
        if route.path:
            axes.plot(*np.transpose(route.path), ":", color=ALARM)
    return [
        Line2D([], [], color=colour, linewidth=2.5, label=f" {name}")
        for name, colour in legend.items()
    ]


def _sites(axes: Axes, review: Review, flip_from: float) -> list[Artist]:
    """Beyond `flip_from` in x, a name goes on the left, where the frame does not cut it."""
    marks = scene.marks(review)
    keys: list[Artist] = []
    for kind, (label, marker, area, fill, outline) in SITE_STYLES.items():
        if points := [(mark.site.x, mark.site.y) for mark in marks if mark.kind == kind]:
            size = area / 2.5 if len(marks) > 300 and kind != "depot" else area
            x, y = np.transpose(points)
            keys.append(
                axes.scatter(
                    x, y, size, fill, marker=marker, edgecolors=outline, label=label, zorder=3
                )
            )
    for mark in marks:
        if mark.kind == "depot" or len(marks) <= scene.FEW_SITES:
            shift, side = (-8, "right") if mark.site.x > flip_from else (8, "left")
            axes.annotate(
                mark.site.name, (mark.site.x, mark.site.y), (shift, 4), ha=side,
                textcoords="offset points",
                weight="bold" if mark.kind == "depot" else "normal", clip_on=True,
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
            )  # fmt: skip
    return keys


def _losses(axes: Axes, review: Review) -> None:
    bars = figures.loss_bars(review)
    lost = [bar.lost for bar in bars]
    axes.bar(lost, [bar.chance for bar in bars], color=BAR)
    worst = f"worst {100 * review.plan.cvar_alpha:g}%"
    axes.bar(lost, [bar.tail for bar in bars], color=TAIL, label=worst)
    axes.axvline(review.plan.cvar, color=ALARM, linestyle="--", linewidth=1.2, label="CVaR")
    axes.legend(frameon=False, fontsize=9, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.1))
    axes.set_title("Robots lost", loc="left", x=-0.113, size=11, weight="bold")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.tick_params(colors=MUTED, length=0, labelsize=9)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _constraints(axes: Axes, review: Review) -> None:
    usages = review.plan.constraints
    shares = [u.used / u.allowed if u.allowed else 1.0 + u.used for u in usages]
    fullest = sorted(zip(shares, usages, strict=True), key=lambda pair: -pair[0])[:MAX_GAUGES]
    more = f", the fullest {MAX_GAUGES} of {len(usages)}" if len(usages) > MAX_GAUGES else ""
    axes.set_title(
        f"Constraints{more}" if usages else "No constraints", loc="left", size=11, weight="bold"
    )
    axes.set(xlim=(0, 1), ylim=(MAX_GAUGES - 0.5, -0.6))
    axes.axis("off")
    for k, (share, usage) in enumerate(fullest):
        colour = ALARM if share > 1 + 1e-9 else "#e39a1c" if share >= 0.99 else "#1565d8"
        axes.barh([k, k], [1, min(share, 1)], 0.22, color=["#edf1f5", colour])
        axes.text(0, k - 0.22, usage.name[:28])
        axes.text(1, k - 0.22, f"{amount(usage.used)} of {amount(usage.allowed)}", ha="right")
