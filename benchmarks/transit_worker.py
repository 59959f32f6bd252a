"""Time a matrix with ferrobus. `transit.py` runs this in another Python, and passes the job and the result as JSON."""

import datetime
import json
import sys
import time

import ferrobus

job = json.load(sys.stdin)
began = time.perf_counter()
model = ferrobus.create_transit_model(job["roads"], [job["feed"]], datetime.date(2025, 10, 14), max_transfer_time=600)
prepared = time.perf_counter()
points = {}
for number, (longitude, latitude) in enumerate(job["points"]):
    try:
        points[number] = ferrobus.create_transit_point(latitude, longitude, model, max_walking_time=1200)
    except ValueError:  # too far from the streets
        continue
seconds = ferrobus.travel_time_matrix(model, list(points.values()), departure_time=8 * 3600, max_transfers=5)
matrix = time.perf_counter() - prepared
print(json.dumps({"preparing": prepared - began, "matrix": matrix, "kept": list(points), "seconds": seconds}))
