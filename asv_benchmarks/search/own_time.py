"""The processor time that `auto` takes outside the function."""

import time
from dataclasses import replace

import fastarchive as fa

from ..benchmarks.moved_problems import as_problem
from ..race.timing import duration, print_table
from .tasks import task_named

# The problems to time at each budget. Up to 4,000 evaluations, the surrogate is at work.
_CASES = {
    100: ("zdt1 d5",),
    4000: ("zdt1 d5", "dtlz2 m3 d20", "Mw8", "dtlz2 m10 d19", "dtlz2 m3 d50", "zdt2 d100"),
    10_000: ("dtlz2 m10 d19",),
    20_000: ("bbob f1 f15 d10 i7", "dtlz2 m3 d12", "zdt1 d30", "zdt1 d200", "Mw8", "DasCmop1"),
}


def own_seconds(name, budget):
    task, spent = task_named(name), []

    def evaluate(X):
        start = time.thread_time()
        results = task.evaluate(X)
        spent.append(time.thread_time() - start)
        return results

    problem = as_problem(replace(task, evaluate=evaluate))
    start = time.thread_time()
    fa.minimize(problem, max_evaluations=budget, seed=0, progress=False)
    return time.thread_time() - start - sum(spent)


def print_own_time():
    for budget in (60, 4100):  # These load the kernels, with and without the surrogate.
        own_seconds("Mw2", budget)
    times = ((name, n, own_seconds(name, n)) for n, names in _CASES.items() for name in names)
    rows = ((name, f"{n:,}", duration(own / n), duration(own)) for name, n, own in times)
    print_table(("Problem", "Evaluations", "Each evaluation", "In all"), rows)
