"""The parts of a study, from values to results. `road.study` and the workflow's stages call them.

Most give `Files`. A file holds the parts that need the same libraries, as imports take time.
"""
