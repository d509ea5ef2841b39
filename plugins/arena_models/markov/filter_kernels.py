"""Hamilton's (1989) filter, and the backward pass that smooths it."""

import math

import numpy as np

import arena


@arena.kernel(no_cfunc_wrapper=True, _nrt=False)
def smooth(
    joint: np.ndarray, entering: np.ndarray, histories: np.ndarray, work: np.ndarray
) -> float:
    """The log-likelihood. `joint` comes with densities and leaves with smoothed probabilities.

    Its columns are states: a regime and the history of regimes before it, as the digits of a
    number, newest first. `entering` is the probability of each state's regime after its
    history. `histories` has their probabilities in row 0, and gets those after each period.
    """
    n, states = joint.shape
    count = histories.shape[1]
    regimes = states // count
    loglik = 0.0
    for t in range(n):
        total = 0.0
        for regime in range(regimes):
            for history in range(count):
                state = regime * count + history
                joint[t, state] *= entering[state]
                work[0, state] = joint[t, state] * histories[t, history]
                total += work[0, state]
        loglik += math.log(total)
        for history in range(count):
            mass = 0.0
            for oldest in range(regimes):
                mass += work[0, history * regimes + oldest]
            histories[t + 1, history] = mass / total
    for back in range(n):
        t = n - 1 - back
        for history in range(count):
            for oldest in range(regimes):
                work[0, history * regimes + oldest] = work[1, history] if back else 1.0
        total = 0.0
        for history in range(count):
            work[1, history] = 0.0
            for regime in range(regimes):
                state = regime * count + history
                future = joint[t, state] * work[0, state]
                work[1, history] += future
                joint[t, state] = future * histories[t, history]
                total += joint[t, state]
        inverse = 1 / total
        for state in range(states):
            joint[t, state] *= inverse
            work[1, state] *= inverse
    return loglik
