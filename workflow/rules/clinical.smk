rule compare_with_covariates:
    """Fit the covariates alone and the genes alone, on the same samples and folds."""
    input:
        data="work/{dataset}/standardized.pickle",
        test="work/{dataset}/test.pickle",
        scored=f"results/{{dataset}}/{METHODS[0]}/predictions.tsv",
        refits=per_job("nested", EVALUATION["nested_repeats"] != 0),
        all_samples=all_samples,
        final_refits=final_refits,
    output:
        table="results/{dataset}/covariates.tsv",
    log:
        "logs/{dataset}/compare_with_covariates.log",
    benchmark:
        "logs/{dataset}/compare_with_covariates.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: SETTINGS["threads"]
    resources:
        mem_mb=memory(4),
        runtime=minutes(150),
    params:
        stage="evaluation:compare_with_covariates",
        name=name,
        methods=methods(METHODS[:1]),
        folds=EVALUATION["nested_folds"],
        settings=settings(Stage.EVALUATE),
    script:
        "../scripts/stage.py"


rule follow_up:
    """Relate the predictions to the time to the event, censored patients included."""
    input:
        data="work/{dataset}/standardized.pickle",
        train="work/{dataset}/train.pickle",
        test="work/{dataset}/test.pickle",
        censored="work/{dataset}/censored.pickle",
        model=f"results/{{dataset}}/{METHODS[0]}/model.road",
        scored=f"results/{{dataset}}/{METHODS[0]}/predictions.tsv",
        nested_table="results/{dataset}/nested.tsv",
    output:
        table="results/{dataset}/survival.tsv",
        description="results/{dataset}/survival.json",
    log:
        "logs/{dataset}/follow_up.log",
    benchmark:
        "logs/{dataset}/follow_up.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="evaluation:follow_up",
        name=name,
        settings=settings(Stage.EVALUATE),
    script:
        "../scripts/stage.py"
