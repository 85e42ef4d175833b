import os
from dataclasses import asdict
from functools import cache

from road.base.provenance import file_stamps
from road.config.outputs import CURVES, REPORTING, planned_for
from road.config.plan import (
    files_with_cohorts,
    input_files,
    method_arguments,
    screening_methods,
    study_keys,
    study_settings,
)
from road.settings import Stage
from road.settings.study import keys_of_stages

STUDIES = {folder: study_settings(SETTINGS, name) for folder, name in NAMES.items()}
SCREENING = screening_methods(METHODS)
EXPANDING = screening_methods(METHODS, expanding=True)
# The first method gets the learning curve and the random sets, and ROAD+ the size curve.
CURVED = [METHODS[0], *{"road_plus"} & set(METHODS[1:])]
ANY_CUTOFF = 0.5


def name(wildcards):
    return NAMES[wildcards.dataset]


def settings(stage):
    """Only the settings that this stage reads, so that others do not rerun the job."""
    return lambda wildcards: keys_of_stages(
        study_keys(SETTINGS, name(wildcards)), [stage]
    )


def load_settings(wildcards):
    """Loading warns of a cut-off on a guessed class. Its level must not rerun the job."""
    keys = settings(Stage.LOAD)(wildcards)
    study = STUDIES[wildcards.dataset]
    if study.has_cutoff and not (study.positive or study.reference or study.survival):
        keys["min_sensitivity"] = ANY_CUTOFF
    return keys


def sources(wildcards):
    return input_files(STUDIES[wildcards.dataset])


def loaded_files(wildcards):
    """The cohorts to predict are read too, so that training uses only genes that they have."""
    return files_with_cohorts(STUDIES[wildcards.dataset])


def all_sources(wildcards):
    return list(dict.fromkeys(sum(map(files_with_cohorts, STUDIES.values()), [])))


def as_inputs(files):
    """Snakemake takes braces in a path for wildcards; `stamps` alone watches such a file."""
    return lambda wildcards: [file for file in files(wildcards) if "{" not in file]


@cache
def stamps_of(*files):
    return file_stamps(filter(os.path.isabs, files))


def stamps(files):
    """Reruns a job also when a folder's content changes, or an older file takes one's place."""
    return lambda wildcards: stamps_of(*files(wildcards))


def cohort_name(wildcards):
    names = STUDIES[wildcards.dataset].predict
    return next(name for name in names if folder_name(name) == wildcards.cohort)


def cohort(wildcards):
    return STUDIES[wildcards.dataset].predict[cohort_name(wildcards)]


def cohort_sources(wildcards):
    return input_files(cohort(wildcards))


def planned_among(*names):
    """Those of a data set's optional results that this run makes."""
    return lambda wildcards: [
        f"results/{wildcards.dataset}/{file}"
        for file in planned_for(STUDIES[wildcards.dataset])
        if file in names
    ]


def methods(names):
    def arguments(wildcards):
        of_all = method_arguments(STUDIES[wildcards.dataset])
        return {method: of_all[method] for method in names}

    return arguments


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


def all_samples(wildcards):
    has_final_model = STUDIES[wildcards.dataset].has_final_model
    return [f"work/{wildcards.dataset}/all.pickle"] if has_final_model else []


def final_refits(wildcards):
    files = per_job("final_nested", STUDIES[wildcards.dataset].nests_final_model)
    return expand(files, dataset=wildcards.dataset)


def delivered_models(wildcards):
    file = STUDIES[wildcards.dataset].delivered_model
    return [f"results/{wildcards.dataset}/{method}/{file}" for method in METHODS]


def tasks(wildcards):
    folds, jobs = EVALUATION["nested_folds"], EVALUATION["jobs"]
    return {"folds": folds, "job": int(wildcards.job), "jobs": jobs}


def batch_steps(wildcards):
    if not STUDIES[wildcards.dataset].batch:
        return []
    return [f"work/{wildcards.dataset}/steps/batches.pickle"]
