"""The studies behind `sadwt study`. Each folder's `report` module runs its study and returns `Findings`.

accuracy/   the fixed-point 9/7's error, measured on pictures and predicted without them
growth/     each node's proven range beside what pictures and an adversary reach
optimize/   the search for the smallest core that meets an error budget
rd/         rate against distortion, beside JPEG 2000
papers/     the five papers' experiments

They share:

subject     a picture that a study measures
subjects    finds and reads them, in files, folders and videos
shelf       keeps those of a long video out of memory
runner      sweeps on processes or a cluster, resumed after an interruption
cluster     the connection to a Dask scheduler
cost        the estimate of a core's LUTs
reports/    the findings as text, HTML, JSON and CSV
"""
