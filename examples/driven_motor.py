"""A motor with a brake, driven by a voltage against a load. The brake bites a step after it is set."""

import json
import sys

greeting = {"protocol": "switchlearn/2", "variables": ["current", "speed"], "events": ["run", "brake"]}
inputs = {"inputs": ["voltage", "load"], "input_range": [[-12, 12], [0, 2]]}
print(json.dumps({**greeting, **inputs, "range": [[-10, 10], [-50, 50]], "step": 0.01, "first": "event"}), flush=True)
for line in sys.stdin:
    request = json.loads(line)
    states, last = [request["x0"]], "run"
    for event, (voltage, load) in zip(request["events"], request["inputs"], strict=True):
        current, speed = states[-1]
        friction, last = (0.3 if event == last == "brake" else 0.01), event
        states.append([0.6 * current - 0.08 * speed + 0.4 * voltage, (1 - friction) * speed + 0.5 * current - load])
    print(json.dumps({"states": states}), flush=True)
