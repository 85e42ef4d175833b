import os

from road.base.provenance import file_stamps
from road.config.plan import input_files, method_settings, screening_methods

SCREENING = screening_methods(SETTINGS)
EXPANDING = screening_methods(SETTINGS, expanding=True)


def name(wildcards):
    return NAMES[wildcards.dataset]


def dataset_settings(wildcards):
    return SETTINGS["datasets"][name(wildcards)]


def picked(*keys):
    """Only the settings that a rule depends on, so that others do not rerun it."""
    return lambda wildcards: {
        key: value for key, value in dataset_settings(wildcards).items() if key in keys
    }


def source_settings(wildcards):
    later = ("preprocessing", "priors", "predict")
    return {k: v for k, v in dataset_settings(wildcards).items() if k not in later}


def sources(wildcards):
    return input_files(dataset_settings(wildcards))


def all_sources(wildcards):
    datasets = SETTINGS["datasets"].values()
    files = [[*input_files(each), *each["predict"].values()] for each in datasets]
    return list(dict.fromkeys(sum(files, [])))


def as_inputs(files):
    """Snakemake takes braces in a path for wildcards; `stamps` alone watches such a file."""
    return lambda wildcards: [file for file in files(wildcards) if "{" not in file]


def stamps(files):
    """Reruns a job also when a folder's content changes, or an older file takes one's place."""
    return lambda wildcards: file_stamps(filter(os.path.isabs, files(wildcards)))


def cohort_files(wildcards):
    cohorts = dataset_settings(wildcards)["predict"]
    return [cohorts[name] for name in cohorts if folder_name(name) == wildcards.cohort]


def methods(names):
    def settings(wildcards):
        of_all = method_settings(SETTINGS, name(wildcards))
        return {method: of_all[method] for method in names}

    return settings


def per_method(pattern):
    return expand(pattern, method=METHODS, allow_missing=True)


def steps(*names):
    """The files of those steps of the procedure that some method takes."""
    takers = {"screening": SCREENING, "partners": EXPANDING}
    return [
        f"work/{{dataset}}/steps/{name}.pickle"
        for name in names
        if takers.get(name, METHODS)
    ]


def per_job(name, is_wanted):
    jobs = range(EVALUATION["jobs"] if is_wanted else 0)
    return [f"work/{{dataset}}/steps/{name}-{job}.pickle" for job in jobs]


def share(wildcards):
    folds, jobs = EVALUATION["nested_folds"], EVALUATION["jobs"]
    return {"folds": folds, "job": int(wildcards.job), "jobs": jobs}


def with_batches(pattern):
    return lambda wildcards: [pattern.format(**wildcards)] * (
        "batch" in dataset_settings(wildcards)
    )
