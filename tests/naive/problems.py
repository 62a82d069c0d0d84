"""The problems that pymoo lacks, written straight from their definitions."""

import numpy as np


def deb24(x):
    narrow, wide = (
        3 * np.exp(-(((x[1] - 0.2) / 0.02) ** 2)),
        2 * np.exp(-(((x[1] - 0.7) / 0.2) ** 2)),
    )
    g = 4 - (narrow if x[1] <= 0.4 else wide)
    return [4 * x[0], max(g * (1 - (4 * x[0] / g) ** (0.25 + 3.75 * (g - 1))), 0)], [0]


def deb52(x):
    first, g = 1 - np.exp(-4 * x[0]) * np.sin(10 * np.pi * x[0]) ** 4, 1 + x[1] ** 2
    return [first, g * (1 - (first / g) ** 10)], [0]


def poloni(x):
    mixing = np.array([[0.5, 1, -2, -1.5], [1.5, 2, -1, -0.5]])
    gaps = mixing @ (np.r_[np.sin([1, 2]), np.cos([1, 2])] - np.r_[np.sin(x), np.cos(x)])
    return [1 + gaps @ gaps, (x[0] + 3) ** 2 + (x[1] + 1) ** 2], [0]


def convex(p):
    return lambda x: ([*x, max(1 - sum(x**p), 0) ** (1 / p)], [sum(x**p) - 1])


def dtlz8(x):
    f = x.reshape(-1, 10).mean(axis=1)
    return f, [*(1 - f[-1] - 4 * f[:-1]), 1 - 2 * f[-1] - np.sort(f[:-1])[:2].sum()]


def dtlz9(x):
    f = (x.reshape(-1, 10) ** 0.1).sum(axis=1)
    return f, 1 - f[-1] ** 2 - f[:-1] ** 2


def speed_reducer(x):
    width, module, teeth, lengths, diameters = *x[:3], x[3:5], x[5:]
    stresses = (
        np.hypot(745 * lengths / (module * teeth), np.sqrt([1.69e7, 1.575e8])) * 10 / diameters**3
    )
    weight = 0.7854 * width * module**2 * np.polyval([10 / 3, 14.933, -43.0934], teeth)
    weight += sum(diameters**2 * (7.477 * diameters + 0.7854 * lengths - 1.508 * width))
    shares = [
        27 / (width * module**2 * teeth),
        397.5 / (width * module**2 * teeth**2),
        *(1.93 * lengths**3 / (module * teeth * diameters**4)),
        module * teeth / 40,
        width / module / 12,
        5 * module / width,
        *((diameters * [1.5, 1.1] + 1.9) / lengths),
        *(stresses / [1300, 1100]),
    ]
    return [weight, stresses[0]], np.array(shares) - 1


BY_NAME = {
    "deb24": deb24,
    "deb52": deb52,
    "poloni": poloni,
    "convex50": convex(0.5),
    "convex60": convex(0.6),
    "dtlz8": dtlz8,
    "dtlz9": dtlz9,
    "speed-reducer": speed_reducer,
}
