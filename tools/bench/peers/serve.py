"""The peer's side of src/peer.ts: a task on the first line, then one timed run for each seed."""
import json
import sys
import time


def serve(tasks, version):
    task = json.loads(sys.stdin.readline())
    # A task gives its timed function, or that and an untimed one to run first.
    made = tasks[task.pop("task")](**task)
    run, prepare = made if isinstance(made, tuple) else (made, lambda seed: None)
    print(json.dumps({"version": version}), flush=True)
    for line in sys.stdin:
        prepare(int(line))
        start = time.perf_counter()
        answer = run(int(line))
        print(json.dumps({"seconds": time.perf_counter() - start, "answer": answer}), flush=True)
