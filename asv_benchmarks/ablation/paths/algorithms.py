"""The fast paths of the optimizers.

Repeated squaring in SBX and mutation is not among them: it rounds differently from the general
power, so a run is not the same with it off. Its gain is beside `exponents.MAX_SQUARED_EXPONENT`.
"""

import functools

import fastarchive as fa

from ..fast_path import FastPath


def _run(algorithm, evaluations, problem=None):
    problem = problem or fa.problems.get("zdt1", n_variables=10)
    return fa.minimize(problem, algorithm, max_evaluations=evaluations, seed=0, progress=False).F


def _on_a_python_function():
    problem = fa.Problem(lambda x: (x[0], 1 + x[1] - x[0]), [(0, 1)] * 2)
    return functools.partial(_run, "demo", 3000, problem)


FAST_PATHS = [
    FastPath(
        "NSGA-II's survival in one call",
        {"fastarchive.algorithms.nsga2:MAX_ONE_CALL_ROWS": 0},
        "NSGA-II with 20 members, ZDT1 in 10 variables, 5,000 evaluations",
        lambda: functools.partial(_run, fa.algorithms.NSGA2(population_size=20), 5000),
    ),
    FastPath(
        "SMS-EMOA's survival in two objectives",
        {"fastarchive.algorithms.sms_emoa:HAS_2D_SURVIVAL": False},
        "SMS-EMOA, ZDT1 in 10 variables, 10,000 evaluations",
        lambda: functools.partial(_run, "sms-emoa", 10_000),
    ),
    FastPath(
        "SMS-EMOA's first contributions by a sweep",
        {"fastarchive.algorithms.sms_emoa:SWEEPS_3D": False},
        "SMS-EMOA, DTLZ2 in 3 objectives, 5,000 evaluations",
        lambda: functools.partial(_run, "sms-emoa", 5000, fa.problems.get("dtlz2")),
    ),
    FastPath(
        "compiled steady-state loop",
        {"fastarchive.algorithms.driver:COMPILES_LOOPS": False},
        "ε-MOEA, ZDT1 in 10 variables, 10,000 evaluations",
        lambda: functools.partial(_run, "eps-moea", 10_000),
    ),
    FastPath(
        "batch of one call",
        {"fastarchive.algorithms.driver:SKIPS_PENDING_BATCH": False},
        "DEMO, a Python function of 2 variables, 3,000 evaluations",
        _on_a_python_function,
    ),
]
