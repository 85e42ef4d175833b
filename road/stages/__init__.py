"""The workflow's stages. Each only reads files, and calls `road.analysis` as `road.study` does.

The runner writes the results that a stage returns. Imports are most of a job's time, so a file
holds the stages that need the same libraries.
"""
