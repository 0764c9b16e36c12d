"""A control loop with deadlines: two misses in a row make it coast, until two hits in a row."""

import json
import sys

greeting = {"protocol": "switchlearn/1", "variables": ["p", "v"], "events": ["hit", "miss"]}
print(json.dumps({**greeting, "step": 0.1, "first": "event"}), flush=True)
for line in sys.stdin:
    request = json.loads(line)
    states, coasting, last = [request["x0"]], False, "hit"
    for event in request["events"]:
        p, v = states[-1]
        coasting, last = (event == "miss" if event == last else coasting), event
        force = 0 if coasting else -2 * p - (3 * v if event == "hit" else 0)
        states.append([p + 0.1 * v, v + 0.1 * force])
    print(json.dumps({"states": states}), flush=True)
