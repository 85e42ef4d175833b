"""The workflow's stages: each reads files, calls the library, and writes files.

Imports are most of a job's time, so a file holds the stages that need the same libraries.
Lists of paths with one entry for each method are in the order of `methods`.
"""
