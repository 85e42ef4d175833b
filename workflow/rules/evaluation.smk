rule evaluate:
    """Apply the models to the test samples, and gather every error estimate."""
    input:
        data="work/{dataset}/standardized.pickle",
        test="work/{dataset}/test.pickle",
        models=per_method("results/{dataset}/{method}/model.road"),
        curves=per_method("results/{dataset}/{method}/cv.tsv"),
        refits=per_job("nested", EVALUATION["nested_repeats"] != 0),
        permuted=per_job("permuted", EVALUATION["permutations"]),
        batches=batch_steps,
        all_samples=all_samples,
        final=planned_among(*(f"{method}/final.road" for method in METHODS)),
        final_refits=final_refits,
    output:
        predictions=[reported_table("predictions", method) for method in METHODS],
        rows="work/{dataset}/summary.tsv",
        comparison=reported_table("comparison"),
        nested_table="results/{dataset}/nested.tsv",
        final_nested_table="results/{dataset}/final_nested.tsv",
        reporting=[f"results/{{dataset}}/{file}" for file in REPORTING],
        permutation_table="results/{dataset}/permutations.tsv",
        description="results/{dataset}/dataset.json",
    log:
        "logs/{dataset}/evaluate.log",
    benchmark:
        "logs/{dataset}/evaluate.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="evaluation:evaluate",
        settings=settings(Stage.EVALUATE),
        name=name,
    script:
        "../scripts/stage.py"


rule adapt:
    """Save the models as they were adapted to the test samples."""
    input:
        test="work/{dataset}/test.pickle",
        models=per_method("results/{dataset}/{method}/model.road"),
    output:
        adapted=per_method("results/{dataset}/{method}/adapted.road"),
    log:
        "logs/{dataset}/adapt.log",
    benchmark:
        "logs/{dataset}/adapt.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="evaluation:adapt",
        settings=settings(Stage.EVALUATE),
        name=name,
    script:
        "../scripts/stage.py"


rule predict:
    """Apply the models to a further cohort, adapted and validated if its settings say so."""
    input:
        files=as_inputs(cohort_sources),
        models=delivered_models,
    output:
        predictions=per_method("results/{dataset}/{method}/cohorts/{cohort}.tsv"),
        applied=per_method("results/{dataset}/{method}/cohorts/{cohort}.road"),
        description="results/{dataset}/cohorts/{cohort}.json",
        folder=directory("results/{dataset}/cohorts/{cohort}"),
    log:
        "logs/{dataset}/predict/{cohort}.log",
    benchmark:
        "logs/{dataset}/predict/{cohort}.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=reading_memory(cohort_sources),
        runtime=minutes(20, files=cohort_sources),
    params:
        stage="prediction:predict",
        name=name,
        cohort_name=cohort_name,
        cohort=lambda wildcards: asdict(cohort(wildcards)),
        code=PRESENTATION,
        stamps=stamps(cohort_sources),
    script:
        "../scripts/stage.py"
