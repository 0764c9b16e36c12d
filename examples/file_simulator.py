"""A tank with a pump, run from file to file: file_simulator.py INPUT OUTPUT LEVEL

The pump needs one step to prime itself, and delivers from the second step on.
"""

import csv
import sys

with open(sys.argv[1], newline="") as source, open(sys.argv[2], "w") as result:
    level, was_on = float(sys.argv[3]), False
    print("time,level", file=result)
    for row in csv.DictReader(source):
        print(f"{row['time']},{level}", file=result)
        is_on = row["event"] == "on"
        level, was_on = 0.95 * level + (0.2 if is_on and was_on else 0), is_on
