"""Reruns Tables 2 to 12 of "Improving the efficiency of ε-dominance based grids" (2011)."""

import numpy as np
from matplotlib.figure import Figure
from reporting import beside, options, table

import fastarchive as fa
from fastarchive import indicators

SCHEMES = ("ε", "implicit", "paε", "implicit paε", "Scheme 3")
DIVISIONS = {
    2: {10: 6, 25: 16, 50: 32.6, 100: 66, 150: 99.3, 200: 132.6},
    3: {10: 2.06, 25: 3.4951, 50: 5.08, 100: 7.31, 150: 9.015, 200: 10.45},
}
# For each scheme in turn: points, Δ, spacing and SDC. The rows of Table 9 are taken in the order
# of Tables 7 and 8, as its labels are shuffled: WFG's large spacings stand beside other names.
PUBLISHED = """
zdt1 75 .2614 .0061 .0101 126 .0793 .0026 .0050 90 .1419 .0023 .0056 107 .0731 .0018 .0042
    83 .0774 .0035 .0087
deb24 52 .4559 .0110 .0181 148 .0815 .0027 .0054 81 .4022 .0247 .0346 108 .2141 .0043 .0077
    98 .0726 .0038 .0083
zdt2 77 .3445 .0125 .0181 126 .0722 .0023 .0051 90 .2563 .0074 .0120 105 .0930 .0025 .0051
    84 .0738 .0036 .0079
deb52 29 .8398 .0793 .1332 133 .4965 .0022 .0046 61 .7974 .0480 .0833 140 .5865 .0024 .0050
    88 .1861 .0037 .0071
zdt3 28 .6041 .0383 .0949 184 .4723 .0021 .0357 31 .5201 .0313 .0897 108 .4413 .0043 .0447
    125 .4376 .0037 .0406
dtlz2 38 .3572 .0789 .1032 162 .3160 .0378 .0592 59 .3682 .0691 .0709 71 .1260 .0107 .0975
    94 .4079 .0524 .0752
wfg4 43 .3998 .4429 .0762 142 .3148 .1211 .0595 57 .3288 .3031 .0841 70 .2380 .1503 .0844
    80 .3787 .1763 .0815
convex50 16 .7414 .2029 .2422 50 .4410 .0409 .0452 47 .5442 .0900 .1255 85 .5549 .0432 .0798
    33 .5015 .0655 .0726
convex60 21 .5013 .1009 .1564 60 .4329 .0437 .0386 54 .4394 .0729 .1006 79 .4914 .0428 .0736
    37 .4176 .0648 .0637
wfg2 21 .4074 .3308 .1054 107 .3586 .1230 .0523 34 .4504 .2978 .1063 95 .4533 .1667 .0590
    71 .5392 .2264 .0588
speed-reducer 5 .5244 .3116 .3079 67 .4275 .0177 .0306 22 .5361 .0697 .1167 48 .4534 .0220 .0439
    52 .2379 .0138 .0243
welded-beam 19 .4755 .05065 .0898 71 .2919 .01035 .0176 42 .2627 .0108 .02293 54 .3360 .0127 .0210
    51 .7515 .2677 .3075
"""
# The paper filters this many points of the two engineering fronts, with a capacity of 50.
ENGINEERING = {"speed-reducer": 144, "welded-beam": 117}


def archives(unit_front, capacity):
    m = unit_front.shape[1]
    box = fa.EpsilonArchive.for_capacity(capacity, np.zeros(m), 1)
    fitted = fa.AdaptiveEpsilonArchive(capacity, warmup=len(unit_front), ideal=0, nadir=1)
    fitted.extend(unit_front)
    grid = {"p": fitted.p, "ideal": 0, "nadir": 1}
    return (
        box,
        fa.EpsilonArchive(box.epsilon, implicit=True),
        fa.AdaptiveEpsilonArchive(capacity, **grid),
        fa.AdaptiveEpsilonArchive(capacity, implicit=True, **grid),
        fa.EpsilonArchive.for_capacity(capacity, np.zeros(m), 1, implicit=True),
    )


def filtered(name, points):
    """A front, and what each scheme keeps of it."""
    front = fa.problems.get(name).pareto_front(ENGINEERING.get(name, points))
    (unit,) = indicators.normalize(front)
    front, kept = unit if name in ENGINEERING else front, []
    for archive in archives(unit, 50 if name in ENGINEERING else 100):
        archive.extend(unit)
        kept.append(front[archive.ids])
    return front, kept


def divisions(capacity, m):
    return 1 / fa.EpsilonArchive.for_capacity(capacity, np.zeros(m), 1, implicit=True).epsilon[0]


def main():
    arguments = options(__doc__)
    rows = [
        [m, *(beside(paper, divisions(capacity, m), ".4g") for capacity, paper in sizes.items())]
        for m, sizes in DIVISIONS.items()
    ]
    table(
        "Divisions for a capacity (Tables 2 and 3)", ["Objectives", *map(str, DIVISIONS[2])], rows
    )
    published = np.reshape(PUBLISHED.split(), (-1, 21))[: 4 if arguments.quick else None]
    found = {name: filtered(name, 10_000) for name in published[:, 0]}
    measures = {
        "Points": lambda F, front: len(F),
        "Δ": indicators.spread,
        "Spacing": lambda F, front: indicators.spacing(F),
        "SDC": lambda F, front: indicators.crowding_deviation(F),
    }
    for column, (title, measure) in enumerate(measures.items()):
        rows = []
        for name, *figures in published:
            front, kept = found[name]
            pairs = zip(map(float, figures[column::4]), kept, strict=True)
            form = ".2g" if column else ".0f"
            rows.append([name, *(beside(paper, measure(F, front), form) for paper, F in pairs)])
        table(f"{title} (Tables 4 to 12)", ["Front", *SCHEMES], rows)
    front, cells = fa.problems.get("zdt3").pareto_front(10_000), []
    for paper, epsilon, implicit in ((28, 0.01, False), (184, 0.01, True), (125, 1 / 66, True)):
        cells.append(beside(paper, fa.EpsilonArchive(epsilon, implicit=implicit).extend(front)))
    table("Points on ZDT3 without normalising", ["ε", "implicit", "Scheme 3"], [cells])
    figure = Figure(figsize=(11, 5.5), layout="constrained")
    for name, axes in zip(
        ("deb24", "deb52"), figure.subplots(2, 4, sharex=True, sharey=True), strict=True
    ):
        for scheme, F, ax in zip(SCHEMES, found[name][1], axes, strict=False):
            fa.plots.front(F, title=f"{name}, {scheme}: {len(F)}", ax=ax)
    figure.savefig(arguments.pictures / "paper-grids.png", dpi=80)


if __name__ == "__main__":
    main()
