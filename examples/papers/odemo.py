"""Reruns the experiments of Gong and Cai's paper on paε-ODEMO, also with the optimum shifted."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from reporting import beside, options, pool, table

import fastarchive as fa
from fastarchive.algorithms import DEMO, NSGA2, ODEMO, SPEA2, EpsilonMOEA, MyDE

ZDT = ("zdt1", "zdt2", "zdt3", "zdt4", "zdt6")
DTLZ = ("dtlz1", "dtlz3", "dtlz4", "dtlz6", "dtlz7")
STARTS = {
    "paε-ODEMO": ODEMO(),
    "paε-DEMO": ODEMO(start="random"),
    "paε-OMyDE": MyDE(start="orthogonal"),
    "paε-MyDE": MyDE(),
}
RIVALS = {
    "NSGA-II": NSGA2(crossover_eta=20),
    "SPEA2": SPEA2(population_size=80, archive_size=20, crossover_eta=20, normalize=False),
    "DEMO": DEMO(),
    "ε-MOEA": EpsilonMOEA(crossover_eta=20),
}
# Tables 2 and 3 quote longer runs from other papers, in which SPEA2 keeps 100 points.
LONGER = {
    "NSGA-II": (RIVALS["NSGA-II"], 25_000),
    "SPEA2": (SPEA2(crossover_eta=20, normalize=False), 25_000),
    "DEMO": (DEMO(), 25_000),
    "ε-ODEMO": (ODEMO(archive="epsilon"), 20_000),
}
# The mean γ on each problem, then the mean Δ.
PUBLISHED = {
    "NSGA-II": ".033482 .072391 .1145 .513053 .296564 .390307 .430776 .73854 .702612 .668025",
    "SPEA2": ".001448 .000743 .003716 .028492 .011643 .472254 .473808 .606826 .705629 .670549",
    "DEMO": ".001083 .000755 .001178 .001037 .000629 .325237 .329151 .309436 .359905 .442308",
    "ε-ODEMO": ".000761 .000764 .000915 .000712 .000581 .360154 .276872 .534329 .354847 .204142",
    "paε-ODEMO": ".000207 .000198 .000255 .000198 .00117 .2357 .24844 .5325 .1886 .19909",
    "paε-DEMO": ".0034 .0544 .0028 11.892 4.0362 .3796 .8095 .6124 .9136 .9694",
    "paε-OMyDE": ".00031 .0121 .0012 .1001 .0012 .2791 .6326 .7418 .5206 .2011",
    "paε-MyDE": ".00052 .0621 .0027 .2013 .0013 .392 .7382 .7723 .6415 .27",
}
PUBLISHED_DTLZ = ".00514 .00931 .02137 .00403 .01434 .35746 .46763 .47791 .34507 .43771"
METRICS = {"gd": "γ", "spread": "Δ"}


def shifted(name):
    """A ZDT problem with the same front, and its optimum at a random inner point."""
    bounds, number = fa.problems.get(name).bounds, int(name[-1])
    lower, upper = bounds[1:].T
    optimum = lower + np.random.default_rng(0).uniform(0.2, 0.8, len(lower)) * (upper - lower)

    @numba.njit
    def function(x):
        z, first = np.abs(x[1:] - optimum), x[0]
        g = 1 + 9 * z.mean() ** (0.25 if number == 6 else 1.0)
        if number == 4:
            g = 1 + (z**2 + 10 - 10 * np.cos(4 * np.pi * z)).sum()
        if number == 6:
            first = 1 - np.exp(-4 * first) * np.sin(6 * np.pi * first) ** 6
        ripple = first * np.sin(10 * np.pi * first) if number == 3 else 0.0
        return first, g * (1 - (first / g) ** (2.0 if number in (2, 6) else 0.5)) - ripple

    return fa.Problem(function, bounds)


def on_true_ranges(name):
    front = fa.problems.get(name).pareto_front(10_000)
    bounds = {"ideal": front.min(axis=0), "nadir": front.max(axis=0)}
    return ODEMO(archive=fa.AdaptiveEpsilonArchive(100, warmup=100, refit=False, **bounds))


def means(comparison, metric, label):
    return [row[label].mean() for row in comparison.values(metric).values()]


def published_row(text, metric, ours):
    paper = np.array(text.split(), float).reshape(2, -1)[list(METRICS).index(metric)]
    return [beside(theirs, mine, ".2g") for theirs, mine in zip(paper, ours, strict=False)]


def own_table(title, comparison, labels):
    names = list(comparison.values("gd"))
    rows = [[label, *(f"{v:.2g}" for v in means(comparison, "gd", label))] for label in labels]
    table(title, ["Algorithm", *names], rows)


def main():
    arguments = options(__doc__)
    seeds, zdt, dtlz = (2, ZDT[:1], DTLZ[:1]) if arguments.quick else (50, ZDT, DTLZ)
    with pool(arguments) as executor:

        def compare(names, algorithms, budget=5000):
            return fa.compare(names, algorithms, seeds, max_evaluations=budget, executor=executor)

        plain = compare(zdt, STARTS | RIVALS)
        runs = {label: compare(zdt, {label: a}, budget) for label, (a, budget) in LONGER.items()}
        runs |= dict.fromkeys(STARTS, plain)
        for metric, sign in METRICS.items():
            rows = [
                [label, *published_row(PUBLISHED[label], metric, means(run, metric, label))]
                for label, run in runs.items()
            ]
            table(
                f"Mean {sign} (Tables {'2 and 5' if sign == 'γ' else '3 and 6'})",
                ["Algorithm", *zdt],
                rows,
            )
        three = compare(dtlz, {"paε-ODEMO": ODEMO()})
        rows = [
            [s, *published_row(PUBLISHED_DTLZ, m, means(three, m, "paε-ODEMO"))]
            for m, s in METRICS.items()
        ]
        rows.append(["Points", *(f"{count:.0f}" for count in means(three, "count", "paε-ODEMO"))])
        told = (
            means(compare([name], {name: on_true_ranges(name)}), "gd", name)[0] for name in dtlz
        )
        rows.append(["γ on the true ranges, no extreme points", *(f"{gd:.2g}" for gd in told)])
        table("paε-ODEMO in three objectives (Table 4)", ["Mean", *dtlz], rows)
        variants = {f"λ = {k / 10}": ODEMO(elitist_after=k / 10) for k in range(11)}
        bare = fa.AdaptiveEpsilonArchive(100, warmup=100, refit=False)
        variants["λ = 0.1, no extreme points"] = ODEMO(archive=bare)
        varied = compare(["zdt1"], variants)
        rows = [
            [v, *(f"{means(varied, m, v)[0]:.2g}" for m in (*METRICS, "count"))] for v in variants
        ]
        table("λ and the extreme points, on ZDT1", ["Setting", "γ", "Δ", "Points"], rows)
    with ThreadPoolExecutor(arguments.workers or 2) as threads:  # They share the compiled problems.
        moved = fa.compare(
            {name: shifted(name) for name in zdt},
            STARTS | RIVALS | {"auto": "auto"},
            seeds,
            max_evaluations=5000,
            fronts={name: fa.problems.get(name).pareto_front(10_000) for name in zdt},
            executor=threads,
        )
    own_table("Mean γ at 5,000 evaluations", plain, STARTS | RIVALS)
    own_table("The same with the optimum shifted", moved, [*STARTS, *RIVALS, "auto"])
    panels = {"ZDT1": plain.values("gd")["zdt1"], "ZDT1, shifted": moved.values("gd")["zdt1"]}
    fa.plots.box_plot(panels, name="γ", log=True, path=arguments.pictures / "paper-odemo.png")


if __name__ == "__main__":
    main()
