import hmmlearn
import numpy as np
from hmmlearn.hmm import GaussianHMM
from serve import serve


def smoother(data, transition, mean, recursion):
    size = len(mean)
    model = GaussianHMM(size, implementation=recursion)
    model.startprob_ = np.full(size, 1 / size)
    model.transmat_ = np.array(transition)
    model.means_ = np.array(mean, dtype=float)[:, None]
    model.covars_ = np.ones((size, 1))
    rows = np.array(data)[:, None]
    return lambda seed: float(model.score_samples(rows)[1].sum(axis=0) @ np.arange(size))


serve({"smoother": smoother}, hmmlearn.__version__)
