"""The online HDP of gensim, for src/topics.ts: documents of word numbers in, one JSON object out."""

import json
import sys
import time
from collections import Counter

try:
    import gensim
    import numpy as np
    from gensim.models.hdpmodel import HdpModel, lda_e_step
except ImportError:
    print("null")
    sys.exit()

job = json.load(sys.stdin)
corpus = [sorted(Counter(document).items()) for document in job["training"]]
names = {word: str(word) for word in range(job["words"])}

start = time.process_time()
model = HdpModel(corpus, names, T=job["topics"], random_state=1)
seconds = time.process_time() - start
alpha, beta = model.hdp_to_lda()


def per_word(prior):
    """The mean log probability of each document's second half, given its first."""
    total, tokens = 0.0, 0
    for document in job["heldOut"]:
        half = len(document) // 2
        seen = Counter(document[:half])
        mix = lda_e_step(list(seen), list(seen.values()), prior, beta)[1] if half else prior
        total += np.log(mix / mix.sum() @ beta[:, document[half:]]).sum()
        tokens += len(document) - half
    return total / tokens


scores = {"learned": per_word(alpha), "uniform": per_word(np.full(len(alpha), 1 / len(alpha)))}
print(json.dumps({"version": gensim.__version__, "seconds": seconds, **scores}))
