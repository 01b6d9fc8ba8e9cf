"""Fits scikit-learn's Gaussian mixtures to the data that it ships, and prints the splits and results as JSON."""

import json
import time
import warnings

import numpy as np
from sklearn import datasets
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from scipy.stats import multivariate_normal
from scipy.special import logsumexp

warnings.simplefilter("ignore")
random = np.random.default_rng(1)


def cases():
    yield "wine", datasets.load_wine().data, 3
    yield "breast cancer", datasets.load_breast_cancer().data, 2
    try:
        photo = datasets.load_sample_image("china.jpg")
    except ImportError:  # Reading a JPEG needs Pillow.
        return
    # Noise within each level of brightness gives the whole numbers a density.
    photo = photo[:424] + random.uniform(size=photo[:424].shape)
    yield "photo pixels", random.permutation(photo.reshape(-1, 3))[:50_000], 8
    patches = photo.reshape(106, 4, 160, 4, 3).swapaxes(1, 2).reshape(-1, 48)
    yield "photo patches", random.permutation(patches)[:8_000], 4


def measure(model, train, test):
    start = time.process_time()
    model.fit(train)
    seconds = time.process_time() - start
    # The variational model's own score is a bound, so both are scored as the mixtures that they estimate.
    terms = [
        np.log(weight) + multivariate_normal.logpdf((test - mean) @ root, np.zeros(len(mean))) + np.log(np.diag(root)).sum()
        for weight, mean, root in zip(model.weights_, model.means_, model.precisions_cholesky_)
    ]
    return {"name": type(model).__name__, "seconds": seconds, "heldOut": logsumexp(terms, axis=0).mean()}


results = []
for name, data, components in cases():
    test, train = np.split(random.permutation(data), [len(data) // 5])
    models = [kind(n_components=components, random_state=1) for kind in (GaussianMixture, BayesianGaussianMixture)]
    GaussianMixture(2, max_iter=2).fit(train[:100])  # Loads what a first fit would be charged for.
    peers = [measure(model, train, test) for model in models]
    results.append({"name": name, "components": components, "train": train.tolist(), "test": test.tolist(), "peers": peers})
print(json.dumps(results))
