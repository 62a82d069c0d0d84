"""Reruns the experiments of "The cone ε-dominance" (2013)."""

import functools

import numpy as np
from reporting import beside, options, pool, table

import fastarchive as fa
from fastarchive import algorithms, indicators

# Table 3: the calculated and the estimated ε for boxes, then the same for cones.
EPSILONS = {
    "deb52": ([0.0083, 0.01], 0.003, [0.0164, 0.0198], None),
    "poloni": ([0.16, 0.25], 0.038, [0.3168, 0.495], [0.2, 0.33]),
    "zdt1": (0.01, 0.0075, 0.0198, None),
    "zdt2": (0.01, 0.0076, 0.0198, None),
    "zdt3": ([0.0085, 0.018], 0.0026, [0.0168, 0.0356], [0.012, 0.025]),
    "zdt4": (0.01, 0.0065, 0.0198, None),
    "zdt6": ([0.0072, 0.0093], 0.0067, [0.0143, 0.0184], None),
    "dtlz1": (0.05, [0.02, 0.02, 0.05], 0.0798, [0.05, 0.05, 0.0833]),
    "dtlz2": (0.1, [0.06, 0.06, 0.066], 0.1595, None),
    "dtlz3": (0.1, [0.06, 0.06, 0.066], 0.1595, None),
    "dtlz4": (0.1, 0.062, 0.1595, None),
    "dtlz5": ([0.007, 0.007, 0.01], 0.005, [0.014, 0.014, 0.02], 0.025),
    "dtlz6": ([0.007, 0.007, 0.01], 0.005, [0.014, 0.014, 0.02], 0.017),
    "dtlz7": ([0.086, 0.086, 0.3386], 0.05, [0.1372, 0.1372, 0.5404], [0.12, 0.12, 0.3]),
    "dtlz8": ([0.075, 0.075, 0.1], [0.02, 0.02, 0.04], [0.12, 0.12, 0.16], 0.03),
    "dtlz9": (0.01, 0.025, 0.0198, [0.27, 0.27, 0.25]),
}
BUDGETS = {"zdt4": 100_000, "dtlz8": 100_000, "dtlz9": 50_000, "dtlz3": 30_000, "dtlz4": 30_000}
KAPPAS = (0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.99)
# Table 4, for each κ: the medians of the count, γ, Δ and the hypervolume.
KAPPA_TABLE = {
    ("deb52", 2): """19 51 74 93 101 101 101 101 101 101 101
        .0006 .0006 .0005 .0006 .0005 .0006 .0006 .0006 .0006 .0006 .0006
        .6766 .6813 .5244 .2991 .2552 .2432 .2648 .2892 .3147 .3194 .3199
        .2735 .2779 .2794 .2802 .2806 .2806 .2806 .2806 .2806 .2806 .2806""",
    ("zdt1", 2): """37 63 84.5 98 100 101 101 101 101 101 101
        .0103 .0069 .0055 .0059 .0074 .0040 .0042 .0051 .0053 .0050 .0038
        .3046 .5543 .3678 .2084 .1818 .1812 .1898 .1937 .1934 .1956 .1891
        .8435 .8561 .8602 .8607 .8598 .8652 .8650 .8636 .8633 .8638 .8657""",
    ("dtlz2", 3): """21 69 88 93 94.5 95 95 95 95 95 94
        .0062 .0069 .0072 .0070 .0074 .0079 .0074 .0076 .0074 .0078 .0072
        .0503 .6066 .3029 .2411 .2386 .2308 .2274 .2175 .2079 .2173 .1982
        .6731 .7149 .7383 .7435 .7458 .7469 .7467 .7469 .7470 .7470 .7471""",
    # Only these counts are legible in our copy.
    ("dtlz2", 4): "14 nan 90 92 95 nan 95.5 97 98 95.5 97",
}
# Table 6: the mean and the rank in Δ, γ, hypervolume and CS.
OVERALL = {
    "NSGA-II": ((0.64, 6), (0.40, 3), (0.95, 3), (0.14, 2)),
    "ε-MOEA": ((0.61, 5), (0.34, 1), (0.94, 3.5), (0.14, 2)),
    "cone ε-MOEA": ((0.44, 3), (0.40, 3), (0.95, 2), (0.15, 2)),
    "C-NSGA-II": ((0.42, 2), (0.47, 5.5), (0.94, 4), (0.10, 5)),
    "SPEA2": ((0.29, 1), (0.44, 5.5), (0.94, 4), (0.09, 5)),
    "NSGA-II*": ((0.57, 4), (0.41, 3), (0.94, 4.5), (0.10, 5)),
}


def operators(name):
    """Table 2."""
    wide = name in ("zdt2", "dtlz5", "dtlz6", "dtlz7", "dtlz8", "dtlz9")
    crossover_eta = 2 if wide or name in ("zdt4", "dtlz1", "dtlz3") else 15
    return {"crossover_rate": 1, "crossover_eta": crossover_eta, "mutation_eta": 5 if wide else 20}


def settings(label, name):
    _, box, calculated, estimated = EPSILONS[name]
    cone = fa.ConeEpsilonArchive(estimated or calculated)
    make, own = {
        "NSGA-II": (algorithms.NSGA2, {}),
        "ε-MOEA": (algorithms.EpsilonMOEA, {"archive": fa.EpsilonArchive(box)}),
        "cone ε-MOEA": (algorithms.EpsilonMOEA, {"archive": cone}),
        "C-NSGA-II": (algorithms.NSGA2, {"truncation": "clustering"}),
        "SPEA2": (algorithms.SPEA2, {"normalize": False}),
        "NSGA-II*": (algorithms.NSGA2, {"truncation": "crowding-iterative"}),
    }[label]
    return make(**own, **operators(name))


def calculated_epsilon(kind, name):
    """Equations 8 and 15. A curve in three objectives is sized as a front in two."""
    front = fa.problems.get(name).pareto_front()
    m = 2 if name in ("dtlz5", "dtlz6", "dtlz9") else front.shape[1]
    return kind.for_capacity(100, np.zeros(m), 1).epsilon[0] * np.ptp(front, axis=0)


def epsilon_row(name, counts):
    def shown(values):
        return ", ".join(dict.fromkeys(f"{value:.3g}" for value in np.ravel(values)))

    kinds = zip(EPSILONS[name][::2], (fa.EpsilonArchive, fa.ConeEpsilonArchive), strict=True)
    cells = [f"{shown(paper)} / {shown(calculated_epsilon(kind, name))}" for paper, kind in kinds]
    return [name, *cells, *(f"{counts[label].mean():.0f}" for label in ("ε-MOEA", "cone ε-MOEA"))]


def six_algorithms(names, seeds, executor, pictures):
    comparison = fa.compare(
        {name: fa.problems.get(name, penalty=1000) for name in names},
        {label: functools.partial(settings, label) for label in OVERALL},
        seeds,
        max_evaluations={name: BUDGETS.get(name, 20_000) for name in names},
        executor=executor,
    )
    header = ["Problem", "Calculated box ε", "Calculated cone ε", "Box points", "Cone points"]
    rows = [epsilon_row(name, counts) for name, counts in comparison.values("count").items()]
    table("ε for 100 points, and our counts at the paper's estimated ε (Table 3)", header, rows)
    # The paper leaves DTLZ8 and DTLZ9 out of the hypervolume.
    bounded = fa.Comparison(
        tuple(s for s in comparison.scores if s.problem not in ("dtlz8", "dtlz9"))
    )
    found = [comparison.anova("spread"), comparison.anova("gd")]
    found += [bounded.anova("relative_hypervolume"), comparison.anova("coverage")]
    rows = []
    for label, published in OVERALL.items():
        pairs = list(zip(published, found, strict=True))
        cells = [
            f"{m:.2f} ({r:g}) / {a.means[label]:.2f} ({a.ranks[label]:g})" for (m, r), a in pairs
        ]
        rows.append(
            [label, *cells, beside(*np.mean([(r, a.ranks[label]) for (_, r), a in pairs], 0))]
        )
    table(
        "Means and ranks (Table 6)", ["Algorithm", "Δ", "γ", "Hypervolume", "CS", "Mean rank"], rows
    )
    fa.plots.box_plot(comparison.values("spread"), name="Δ", path=pictures / "paper-cone.png")


def kappa_medians(name, m, seeds, kappa):
    problem = fa.problems.get(name, n_objectives=m)
    front = problem.pareto_front(1000 if m == 2 else 10_000)
    # Equation 15 for 100 points in four objectives is this cubic. There `for_capacity` is finer.
    calculated = np.roots([99 / 4, 0, 1, -1]).real.max()
    archive = fa.ConeEpsilonArchive(calculated if m == 4 else EPSILONS[name][2], kappa=kappa)
    algorithm, figures = algorithms.EpsilonMOEA(archive=archive, **operators(name)), []
    for seed in range(seeds):
        F = fa.minimize(problem, algorithm, max_evaluations=20_000, seed=seed, progress=False).F
        volume = indicators.hypervolume(F, np.full(m, 1.1))
        figures.append([len(F), indicators.gd(F, front), indicators.spread(F, front), volume])
    return np.median(figures, axis=0)


def kappa_tables(cases, seeds, executor):
    for name, m in cases:
        published = np.array(KAPPA_TABLE[name, m].split(), float).reshape(-1, len(KAPPAS)).T
        found = executor.map(functools.partial(kappa_medians, name, m, seeds), KAPPAS)
        rows = [
            [kappa, *map(beside, [*paper, *[np.nan] * 3], ours, ("g", ".4f", ".2f", ".4f"))]
            for kappa, paper, ours in zip(KAPPAS, published, found, strict=True)
        ]
        header = ["κ", "Points", "γ", "Δ", "Hypervolume"]
        table(f"κ on {name} in {m} objectives (Table 4)", header, rows)


def cone_subset(front, size, kappa):
    """Bisect ε until the count matches. `thin` settles what no ε does."""
    (unit,), coarse, fine = indicators.normalize(front), 0.5, 1e-4
    best = np.arange(len(front))
    for _ in range(24):
        archive = fa.ConeEpsilonArchive((coarse * fine) ** 0.5, kappa=kappa)
        archive.extend(unit)
        if len(archive) < size:
            coarse = archive.epsilon
        else:
            fine, best = archive.epsilon, min(best, archive.ids, key=len)
        if len(best) == size:
            break
    return best[fa.thin(front[best], size)]


def matched_size(name, size):
    """Each criterion's Δ and relative hypervolume, for a subset of exactly this size."""
    front = fa.problems.get(name).pareto_front(4000)
    methods = {"CL2": "spea2", "CL1": "clustering", "CD": "crowding-iterative", "ε": "epsilon"}
    subsets = {label: fa.thin(front, size, method=method) for label, method in methods.items()}
    subsets |= {f"Cone {k}": cone_subset(front, size, k) for k in (0.01, *KAPPAS[1:])}
    ref = front.max(axis=0) + 0.1 * np.ptp(front, axis=0)
    whole = indicators.hypervolume(front, ref)
    return [
        (
            indicators.spread(front[rows], front),
            indicators.hypervolume(front[rows], ref) / whole,
            label,
            (name, size),
        )
        for label, rows in subsets.items()
    ]


def matched_sizes(names, sizes, executor):
    jobs = [executor.submit(matched_size, name, size) for name in names for size in sizes]
    spreads, volumes, labels, blocks = zip(
        *(row for job in jobs for row in job.result()), strict=True
    )
    spread, volume = (fa.blocked_anova(values, labels, blocks) for values in (spreads, volumes))
    order = ["CL2", "CL1", "CD", "Cone 0.8", "Cone 0.5", "Cone 0.01", "ε"]
    rows = [
        [
            label,
            order.index(label) + 1 if label in order else "–",
            f"{mean:.3f}",
            f"{volume.means[label]:.4f}",
        ]
        for label, mean in sorted(spread.means.items(), key=lambda item: item[1])
    ]
    rows.append(
        ["Least difference, 99%", "", *(f"{a.least_difference:.4f}" for a in (spread, volume))]
    )
    table(
        "Subsets of matched size (section 7.3)",
        ["Criterion", "Paper's place in Δ", "Δ", "Hypervolume"],
        rows,
    )


def main():
    arguments = options(__doc__)
    quick = arguments.quick
    with pool(arguments) as executor:
        six_algorithms(
            list(EPSILONS)[: 3 if quick else None], 2 if quick else 50, executor, arguments.pictures
        )
        kappa_tables(list(KAPPA_TABLE)[: 1 if quick else None], 1 if quick else 30, executor)
        names = ["zdt1"] if quick else ["deb52", "poloni", "dtlz2", "dtlz7", "zdt1", "zdt3"]
        matched_sizes(names, range(199 if quick else 181, 201), executor)


if __name__ == "__main__":
    main()
