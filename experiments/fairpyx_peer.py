"""Run by the Python of an environment that has fairpyx: an instance in, and an allocation with its time out."""

import json
import sys
import time

import fairpyx

if __name__ == "__main__":
    data = json.load(sys.stdin)
    keys = ("valuations", "agent_capacities", "item_capacities", "item_conflicts", "agent_conflicts")
    instance = fairpyx.Instance(**{key: data[key] for key in keys})
    start = time.perf_counter()
    allocation = fairpyx.divide(getattr(fairpyx.algorithms, sys.argv[1]), instance=instance)
    json.dump({"seconds": time.perf_counter() - start, "allocation": allocation}, sys.stdout)
