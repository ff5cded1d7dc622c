"""Writes the synthetic demo's tables, but not its case.toml: python -m cases.templates.examples.make_demo FOLDER."""

import csv
import sys
from operator import itemgetter
from pathlib import Path

import numpy as np

SEED = 7
# Name, diameter in mm, wall in mm, SMYS in MPa, allowed tools, and each segment's impact class.
_LINES = (
    ("Alder", 508.0, 7.9, 414, "mfl; ut", "low medium high"),
    ("Birch", 323.9, 7.1, 359, "mfl", "low low"),
    ("Cedar", 610.0, 9.5, 448, "mfl; ut", "medium low low high"),
    ("Dogwood", 219.1, 7.1, 290, "mfl", "medium"),
    ("Elm", 406.4, 7.9, 359, "mfl", "low medium low"),
    ("Fir", 508.0, 11.1, 359, "mfl; ut", "high medium"),
    ("Hazel", 323.9, 7.9, 290, "mfl", "low medium low"),
    ("Juniper", 406.4, 9.5, 414, "mfl", "medium low"),
    ("Larch", 610.0, 12.7, 414, "mfl; ut", "low low medium high"),
    ("Maple", 219.1, 7.9, 359, "mfl", "low medium"),
    ("Oak", 406.4, 7.1, 359, "mfl; ut", "medium high"),
    ("Rowan", 323.9, 9.5, 359, "mfl", "low medium"),
)
# By segment: how many defects lie close together, and the range of their depths. The last is a badly corroded joint.
_CLUSTERS = {"Alder-2": (4, 35, 55), "Cedar-2": (5, 40, 60), "Hazel-2": (6, 30, 50), "Larch-3": (30, 35, 68)}
_REGIONS = ("North", "Central", "South")
_HEADERS = {
    "lines": "line last_inspection max_interval_years tool tools region",
    "segments": "segment line from_km to_km diameter_mm wall_mm smys_mpa maop_mpa impact rate_mm_per_year "
    "new_per_km_year",
    "defects": "line id distance_m depth_pct length_mm clock",
}


def _defects(rng: np.random.Generator, from_km: float, to_km: float, per_km: float) -> list[list[object]]:
    count = round(per_km * (to_km - from_km))
    distance = np.sort(rng.uniform(1000 * from_km + 1, 1000 * to_km - 1, count)).round(1)
    depth = np.minimum(10 + rng.gamma(1.4, 5.5, count), 60).round().astype(int)
    length = np.clip(rng.lognormal(np.log(36), 0.7, count), 5, 600).round().astype(int)
    minutes = rng.normal(360, 130, count).astype(int) % 720  # mostly near the bottom of the pipe
    clock = [f"{m // 60 or 12}:{m % 60:02d}" for m in minutes]
    return [list(row) for row in zip(distance, depth, length, clock, strict=True)]


def _cluster(rng: np.random.Generator, from_m: float, count: int, least_pct: int, most_pct: int) -> list[list[object]]:
    """Along the bottom of the pipe, with 5 to 25 cm of sound pipe between one defect and the next."""
    length = rng.integers(40, 160, count)
    distance = (from_m + np.cumsum(length / 1000 + rng.uniform(0.05, 0.25, count)) - length / 1000).round(2)
    depth = rng.integers(least_pct, most_pct + 1, count)
    return [[*row, "6:00"] for row in zip(distance, depth, length, strict=True)]


def write_demo(folder: Path) -> None:
    rng, of_clusters = np.random.default_rng(SEED), np.random.default_rng(SEED + 1)
    tables: dict[str, list[list[object]]] = {name: [] for name in _HEADERS}
    for place, (name, diameter, wall, smys, tools, impacts) in enumerate(_LINES):
        region = _REGIONS[place * len(_REGIONS) // len(_LINES)]
        tables["lines"].append([name, rng.integers(2022, 2027), rng.choice([7, 10, 10]), "mfl", tools, region])
        maop = round(min(rng.uniform(0.4, 0.66) * 2 * wall * smys / diameter, 12), 1)
        start, found = 0.0, []
        for number, impact in enumerate(impacts.split(), 1):
            end = round(start + rng.uniform(2, 6 if impact == "high" else 15), 1)
            rate = round(min(rng.lognormal(np.log(0.1), 0.4), 0.25), 3)
            per_km = min(rng.lognormal(np.log(9), 0.7), 60)
            pipe = [diameter, wall, smys, maop]
            tables["segments"].append(
                [f"{name}-{number}", name, start, end, *pipe, impact, rate, round(per_km / 30, 2)]
            )
            found += _defects(rng, start, end, per_km)
            if cluster := _CLUSTERS.get(f"{name}-{number}"):
                found += _cluster(of_clusters, 500 * (start + end), *cluster)
            start = end
        found.sort(key=itemgetter(0))
        tables["defects"] += [[name, f"{name[0]}{n:03d}", *row] for n, row in enumerate(found, 1)]
    for table, rows in tables.items():
        with (folder / f"{table}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file, lineterminator="\n").writerows([_HEADERS[table].split(), *rows])


if __name__ == "__main__":
    write_demo(Path(sys.argv[1]))
