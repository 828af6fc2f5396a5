"""The paper's Figure 3: efficiency against the number of workers, with an integrand that sleeps.

A point's time is set so that an iteration takes two seconds at full efficiency. The time of one
worker is taken as that of the calls alone, so all overhead counts against the farm.
"""

import argparse
from dataclasses import dataclass, field
from pathlib import Path

import figures
from sleeping_farm import Farm, sleeping_job

MOST_WORKERS = 48
QUICK_WORKERS = (1, 8, 16, 32, 44, 46, 48)
ITERATION_SECONDS = 2
CALLS = 2 * 21**4  # 21 strata an axis, so two parallel axes give the paper's 441 fractions

# The plot, in pixels.
WIDTH, HEIGHT = 720, 420
LEFT, RIGHT, TOP, BOTTOM = 70, 700, 20, 360
LOWEST_PERCENT = 74
LEGEND_LEFT = 360


@dataclass
class Curve:
    name: str
    colour: str
    whole_fractions: bool = False
    slowness: float = 1  # of every second worker
    efficiency: dict[int, float] = field(default_factory=dict)


def measure(curve: Curve, counts: list[int], iterations: int) -> None:
    cut = ["--parallel-dims=2"] if curve.whole_fractions else []
    speed = 0.0
    with Farm(whole_fractions=curve.whole_fractions) as farm:
        for count in counts:
            while len(farm.workers) < count:
                slowness = curve.slowness if len(farm.workers) % 2 else 1
                farm.add_workers(1, slowness=slowness)
                speed += 1 / slowness
            point_seconds = ITERATION_SECONDS * speed / CALLS
            job = sleeping_job(point_seconds, CALLS, iterations, "--method=classic", *cut)
            curve.efficiency[count] = farm.efficiency(job, point_seconds, speed)


def x_of(workers: float) -> float:
    return round(LEFT + (RIGHT - LEFT) * workers / (MOST_WORKERS + 1), 1)


def y_of(percent: float) -> float:
    """What lies below the axis is drawn on it."""
    return round(TOP + (BOTTOM - TOP) * min((100 - percent) / (100 - LOWEST_PERCENT), 1), 1)


def draw_axes() -> list[str]:
    parts = []
    for percent in range(LOWEST_PERCENT, 101, 2):
        y = y_of(percent)
        parts.append(f'<path d="M{LEFT} {y}H{RIGHT}" stroke="#ddd"/>')
        parts.append(
            f'<text x="{LEFT - 8}" y="{y + 5}" text-anchor="end">{percent / 100:.2f}</text>'
        )
    for workers in (1, *range(8, MOST_WORKERS + 1, 8)):
        parts.append(f'<path d="M{x_of(workers)} {BOTTOM}v5" stroke="#444"/>')
        parts.append(f'<text x="{x_of(workers)}" y="{BOTTOM + 22}">{workers}</text>')
    parts.append(f'<path d="M{LEFT} {TOP}V{BOTTOM}H{RIGHT}" fill="none" stroke="#444"/>')
    parts.append(f'<text x="{(LEFT + RIGHT) / 2}" y="{BOTTOM + 48}">workers p</text>')
    turned = f"translate(20 {(TOP + BOTTOM) / 2}) rotate(-90)"
    parts.append(f'<text transform="{turned}">efficiency t1 / (p tp)</text>')
    return parts


def draw_curve(curve: Curve, row: int) -> list[str]:
    points = [(x_of(count), y_of(100 * value)) for count, value in curve.efficiency.items()]
    line = " ".join(f"{x},{y}" for x, y in points)
    y = BOTTOM - 60 + 20 * row
    return [
        f'<g fill="{curve.colour}" stroke="{curve.colour}" stroke-width="1.5">',
        f'<polyline points="{line}" fill="none"/><path d="M{LEGEND_LEFT} {y}h24"/>',
        "".join(f'<circle cx="{x}" cy="{y}" r="2"/>' for x, y in points),
        f'</g><text x="{LEGEND_LEFT + 32}" y="{y + 5}" text-anchor="start">{curve.name}</text>',
    ]


def draw(curves: list[Curve]) -> str:
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}"'
        ' font-family="sans-serif" font-size="14" text-anchor="middle">',
        "<title>Efficiency against the number of workers</title>",
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>',
        *draw_axes(),
    ]
    for row, curve in enumerate(curves):
        parts += draw_curve(curve, row)
    return "\n".join([*parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench figure3", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="seven points: 3 minutes, not 20")
    parser.add_argument("--iterations", type=int, default=4, help="for each point (4)")
    parser.add_argument("--plot", type=Path, metavar="FILE.svg", help="draw it there")
    options = parser.parse_args()
    counts = list(QUICK_WORKERS if options.quick else range(1, MOST_WORKERS + 1))
    curves = [
        Curve("default", "#0072b2"),
        Curve("default, half the workers 10 times slower", "#009e73", slowness=10),
        Curve("441 fractions, leased whole", "#d55e00", whole_fractions=True),
    ]
    for curve in curves:
        measure(curve, counts, options.iterations)

    rows = [[str(p), *(f"{curve.efficiency[p]:.3f}" for curve in curves)] for p in counts]
    rows.append(["least", *(f"{min(curve.efficiency.values()):.3f}" for curve in curves)])
    title = f"Efficiency from submit to exit, over {options.iterations} iterations"
    figures.print_table(title, ["workers", *(curve.name for curve in curves)], rows)
    if options.plot:
        options.plot.write_text(draw(curves))


if __name__ == "__main__":
    main()
