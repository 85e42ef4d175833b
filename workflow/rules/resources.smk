from road.config.sizes import file_sizes

# Sizes come from the user's files. A Slurm group job would drop any that came from a job's own
# inputs, which do not exist yet when the group is submitted. Each retry asks for as much again.
SIZES = {folder: file_sizes(study) for folder, study in STUDIES.items()}


def sizes(files, wildcards):
    if "dataset" not in wildcards.keys():
        return []
    of_dataset = SIZES[wildcards.dataset]
    return [of_dataset[file] for file in files(wildcards) if file in of_dataset]


def loaded_mb(files, wildcards):
    return sum(size.loaded for size in sizes(files, wildcards)) / 1e6


def on_disk_mb(files, wildcards):
    return sum(size.on_disk for size in sizes(files, wildcards)) / 1e6


def megabytes(files, wildcards):
    return loaded_mb(files, wildcards) + on_disk_mb(files, wildcards)


def matrix_mb(wildcards, files=sources, measure=megabytes):
    """In memory, text and compressed files grow. The largest files are binary, and grow least."""
    if "dataset" not in wildcards.keys():
        return 0
    simulated = STUDIES[wildcards.dataset].simulate
    if simulated and not files(wildcards):
        n_samples = sum([*simulated.train.values(), *simulated.test.values()])
        return 8e-6 * n_samples * simulated.n_genes
    size = measure(files, wildcards)
    return min(4 * size, 1000 + size)


def base_mb(files, wildcards, floor):
    """The libraries, and for files that stay on disk a few chunks and each cell's annotations."""
    on_disk = on_disk_mb(files, wildcards)
    if on_disk:
        return max(floor, 1500 + on_disk / 16)
    return floor


def memory(copies, floor=1000):
    """Megabytes, with this many copies of the matrices that are loaded."""

    def needed(wildcards, attempt):
        loaded = copies * matrix_mb(wildcards, measure=loaded_mb)
        return int(attempt * (base_mb(sources, wildcards, floor) + loaded))

    return needed


def reading_memory(files):
    """A reader holds the text and the numbers at once."""

    def needed(wildcards, attempt):
        size = loaded_mb(files, wildcards)
        loaded = min(10 * size, 6000 + 4 * size)
        return int(attempt * (base_mb(files, wildcards, 1500) + loaded))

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
