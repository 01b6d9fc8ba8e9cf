"""The online HDP of gensim, on documents of word numbers."""
import time
from collections import Counter

import gensim
import numpy as np
from gensim.models.hdpmodel import HdpModel, lda_e_step
from serve import serve


def per_word(documents, prior, topics):
    """The mean log probability of each document's second half, given its first."""
    total, tokens = 0.0, 0
    for document in documents:
        half = len(document) // 2
        seen = Counter(document[:half])
        mix = lda_e_step(list(seen), list(seen.values()), prior, topics)[1] if half else prior
        total += np.log(mix / mix.sum() @ topics[:, document[half:]]).sum()
        tokens += len(document) - half
    return total / tokens


def hdp(words, training, heldOut, topics):
    corpus = [sorted(Counter(document).items()) for document in training]
    names = {word: str(word) for word in range(words)}

    def run(seed):
        # Only the learning is timed, so the answer carries its own seconds.
        start = time.process_time()
        model = HdpModel(corpus, names, T=topics, random_state=seed)
        seconds = time.process_time() - start
        alpha, beta = model.hdp_to_lda()
        uniform = np.full(len(alpha), 1 / len(alpha))
        return {"seconds": seconds, "learned": per_word(heldOut, alpha, beta), "uniform": per_word(heldOut, uniform, beta)}

    return run


serve({"hdp": hdp}, gensim.__version__)
