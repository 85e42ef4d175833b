import re

from road.base.memory import USUAL_MEMORY, stays_on_disk

# Sizes come from the user's files. A Slurm group job would drop any that came from a job's own
# inputs, which do not exist yet when the group is submitted. Each retry asks for as much again.


def megabytes(files, wildcards):
    return sum(size for size, _ in stamps(files)(wildcards).values()) / 1e6


def matrix_mb(wildcards, files=sources):
    """In memory, text and compressed files grow. The largest files are binary, and grow least."""
    if "dataset" not in wildcards.keys():
        return 0
    simulated = STUDIES[wildcards.dataset].simulate
    if simulated and not files(wildcards):
        n_samples = sum([*simulated.train.values(), *simulated.test.values()])
        return 8e-6 * n_samples * simulated.n_genes
    size = megabytes(files, wildcards)
    return min(4 * size, 1000 + size)


def chunked_mb(wildcards, files=sources):
    """The memory for a few chunks and each cell's annotations; None if the data is loaded."""
    if "dataset" not in wildcards.keys():
        return None
    size = megabytes(files, wildcards)
    choice = STUDIES[wildcards.dataset].on_disk
    stays = stays_on_disk(1e6 * size, USUAL_MEMORY) if choice is None else choice
    is_anndata = any(re.search(r"\.(h5ad|zarr)/?$", file) for file in files(wildcards))
    return 1500 + size / 16 if stays and is_anndata else None


def memory(copies, floor=1000):
    """Megabytes: the libraries, and this many copies of the matrix."""
    return lambda wildcards, attempt: int(
        attempt * (chunked_mb(wildcards) or floor + copies * matrix_mb(wildcards))
    )


def reading_memory(files):
    """A reader holds the text and the numbers at once."""

    def needed(wildcards, attempt):
        size = megabytes(files, wildcards)
        loaded = 1500 + min(10 * size, 6000 + 4 * size)
        return int(attempt * (chunked_mb(wildcards, files) or loaded))

    return needed


def minutes(per_gb, floor=10, files=sources):
    return lambda wildcards, attempt: int(
        attempt * (floor + per_gb * matrix_mb(wildcards, files) / 1000)
    )


def refit_minutes(n_refits):
    """For a job's share of this many runs of the whole procedure, for each method."""
    share = len(EVALUATION["methods"]) * n_refits / EVALUATION["jobs"]
    return minutes(3 * share, floor=10 + 0.01 * share)


def threads_if_large(wildcards):
    """One round of folds on a small data set takes less time than the job's imports."""
    return SETTINGS["threads"] if megabytes(sources, wildcards) > 20 else 1


def curve_threads(wildcards):
    is_more_than_sizes = EVALUATION["random_sets"] or EVALUATION["learning_curve"]
    return SETTINGS["threads"] if is_more_than_sizes else threads_if_large(wildcards)
