"""Analyses as one web page, with no script and nothing to fetch."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from html import escape

import numpy as np
from scipy.ndimage import gaussian_filter1d

from . import text
from .analyze import Study
from .charts import Chart, Scale
from .effects import Effect
from .findings import Findings

MOST_DOTS, BARS = 2500, 200
SMOOTHING = 0.2  # of the distribution's picture, in standard deviations
FEW_VALUES = 8  # of a factor, up to which each is marked
STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2733; background: #fff; margin: 0 auto;
       max-width: 1080px; padding: 1em 1.2em 3em; overflow-wrap: anywhere }
h1 { font-size: 1.5em; margin: 1em 0 .5em } h2 { font-size: 1.15em; margin: 1.6em 0 .3em }
section + section { border-top: 2px solid #d5dce3; margin-top: 2.5em }
p { max-width: 80ch; margin: .4em 0; color: #46525e }
.note { border-left: 4px solid #d9962b; background: #fdf6ea; padding: .3em .7em; color: #1c2733 }
table { border-collapse: collapse; margin: .5em 0 1em }
th, td { text-align: left; padding: .2em 1em .2em 0; font-weight: 400 }
thead th { color: #46525e; border-bottom: 1px solid #d5dce3 }
.number { text-align: right; font-weight: 600; white-space: nowrap }
.bar { position: relative; width: min(300px, 25vw); height: 1em; background: #f0f3f6 }
.bar div { position: absolute; height: 100% } .total { background: #a9c8e8 }
.main { background: #1f66ad }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(290px, 1fr)); gap: 1em }
.pair { display: grid; grid-template-columns: repeat(auto-fit, minmax(290px, 480px)); gap: 0 3em }
svg { width: 100%; break-inside: avoid; overflow: visible }
svg text { font-size: 11px; fill: #46525e } svg .title { font-size: 12px; fill: #1c2733 }
.grid { stroke: #e8ecf0 } .axis { stroke: #7b8794 } .band { fill: #1f66ad; opacity: .25 }
.line { fill: none; stroke: #1f66ad; stroke-width: 2 } .mark { fill: #1f66ad }
.range { stroke: #1f66ad; stroke-width: 8; opacity: .25 } .dot { fill: #1f66ad; opacity: .55 }
.guide { stroke: #7b8794; stroke-dasharray: 4 3 } .run { stroke: #1c2733; opacity: .6 }
* { print-color-adjust: exact }
"""


def page(studies: Sequence[Study]) -> bytes:
    title = escape(", ".join(study.found.name for study in studies))
    sections = "\n".join(f"<section>{''.join(_section(study))}</section>" for study in studies)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; style-src 'unsafe-inline'\">"
        f"<title>Analysis of {title}</title><style>{STYLE}</style></head>\n"
        f"<body>{sections}</body></html>\n"
    ).encode(errors="replace")


def _section(study: Study) -> Iterator[str]:
    found, level = study.found, f"{100 * study.found.confidence:g}%"
    yield f"<h1>{escape(text.heading(found))}</h1><table>"
    for name, value, meaning in text.figures(found):
        yield f'<tr><th>{name}</th><td class="number">{value}</td><td>{meaning}</td></tr>'
    yield "</table>"
    yield from (f'<p class="note">{escape(text.sentence(note))}</p>' for note in found.notes)
    yield "<h2>Which factors matter</h2>"
    yield from _shares(found) if study.can_rank else [f"<p>{text.NO_RANKING}</p>"]
    others = "the other factors" if found.main else "the allowed runs that have that value"
    yield (
        f"<h2>What each factor does</h2><p>The mean result at each value of a factor, averaged "
        f'over {others}. The band is its {level} interval.</p><div class="charts">'
    )
    curves = study.effects.values()
    scale = Scale(np.hstack([x.mean + sign * x.half_width for x in curves for sign in (-1, 1)]))
    for name in text.ranked(found):
        yield _effect(name, study.effects[name], found.name, scale)
    yield (
        '</div><div class="pair"><div><h2>How well the model predicts</h2>'
        "<p>Each result is predicted without using it. A perfect model puts every dot on the "
        "line.</p>"
        f"{_predicted(study)}</div>"
        "<div><h2>How the result is distributed</h2><p>Dashed lines mark 5%, 50% and 95%. "
        f"The strokes at the bottom are the results of the runs.</p>{_distribution(study)}"
        "</div></div>"
    )


def _shares(found: Findings) -> Iterator[str]:
    columns = text.share_columns(found)
    heads = "".join(f"<th>{title}</th>" for title in columns)
    yield f"<p>{escape(text.SHARES if found.main else text.RATIOS)}</p>"
    yield '<table class="shares">'
    yield f"<thead><tr><th>factor</th><th></th>{heads}<th>trend</th></tr></thead>"
    for name in text.ranked(found):
        shares = [column[name] for column in columns.values()]
        numbers = "".join(f'<td class="number">{text.percent(x)}</td>' for x in shares)
        yield (
            f'<tr><th>{escape(name)}</th><td><div class="bar">'
            f'<div class="total" style="width:{shares[-1]:.1%}"></div>'
            f'<div class="main" style="width:{shares[0]:.1%}"></div></div></td>'
            f"{numbers}<td>{escape(found.trend[name])}</td></tr>"
        )
    yield f"</table><p>{escape(text.pairs(found))}</p>"


def _effect(name: str, effect: Effect, result: str, scale: Scale) -> str:
    x, low, high = effect.values, effect.mean - effect.half_width, effect.mean + effect.half_width
    if effect.labels:
        x = np.arange(len(x), dtype=float)
        chart = Chart(Scale([-0.5, len(x) - 0.5]), scale)
        for k in range(len(x)):
            chart.line(x[[k, k]], np.array([low[k], high[k]]), "range")
        chart.dots(x, effect.mean, "mark")
        return chart.svg(name, result, list(enumerate(effect.labels)))
    logarithmic = 0 < x[0] < x[-1] / 50 and np.median(x) < x[-1] / 5
    chart = Chart(Scale(x, bool(logarithmic)), scale)
    chart.area(x, low, high)
    chart.line(x, effect.mean)
    if len(x) <= FEW_VALUES:
        chart.dots(x, effect.mean, "mark")
    return chart.svg(name, result)


def _predicted(study: Study) -> str:
    step = -(-len(study.surrogate.results) // MOST_DOTS)
    observed, predicted = study.surrogate.results[::step], study.surrogate.cross_validated()[::step]
    both = np.r_[observed, predicted]
    chart, ends = Chart(Scale(both), Scale(both)), np.array([both.min(), both.max()])
    chart.line(ends, ends, "guide")
    chart.dots(observed, predicted)
    return chart.svg(f"observed {study.found.name}", "predicted")


def _distribution(study: Study) -> str:
    found, results = study.found, np.unique(study.surrogate.results)
    outcomes = np.asarray(found.quantile(np.linspace(0.001, 0.999, 4000)))
    across = Scale(np.r_[outcomes, results])
    ends = np.array([min(outcomes[0], results[0]), max(outcomes[-1], results[-1])])
    shares = np.linspace(0, 1, BARS + 1)
    edges = ends[0] * (1 - shares) + ends[1] * shares
    counts = np.bincount(np.searchsorted(edges[1:-1], outcomes), minlength=BARS)
    # Finer ripples come from the particular runs, and say nothing of the result.
    blur = SMOOTHING * BARS * found.std / 2 / (ends[1] / 2 - ends[0] / 2)
    heights = np.repeat(gaussian_filter1d(counts.astype(float), blur + 0.1), 2)
    chart = Chart(across, Scale([0.04, 1]))
    chart.area(np.repeat(edges, 2)[1:-1], 0 * heights, heights / heights.max())
    for q in text.QUANTILES:
        chart.line(np.full(2, found.quantile(q)), np.array([0.0, 1.0]), "guide")
    for result in results[:: -(-len(results) // MOST_DOTS)]:
        chart.line(np.full(2, result), np.array([0, 0.04]), "run")
    return chart.svg(found.name, "")
