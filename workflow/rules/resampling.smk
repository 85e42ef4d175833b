rule nested_cv:
    """Run this job's share of the outer folds of the repeated nested cross-validation."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        steps="work/{dataset}/steps/nested-{job}.pickle",
    log:
        "logs/{dataset}/nested_cv/{job}.log",
    benchmark:
        "logs/{dataset}/nested_cv/{job}.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: SETTINGS["threads"]
    resources:
        mem_mb=memory(4),
        runtime=refit_minutes(
            (EVALUATION["nested_repeats"] or 10) * EVALUATION["nested_folds"]
        ),
    params:
        stage="resampling:nested_cv",
        name=name,
        title="nested",
        methods=methods(EVALUATION["methods"]),
        repeats=EVALUATION["nested_repeats"],
        tasks=tasks,
    script:
        "../scripts/stage.py"


use rule nested_cv as final_nested_cv with:
    input:
        data="work/{dataset}/all.pickle",
    output:
        steps="work/{dataset}/steps/final_nested-{job}.pickle",
    log:
        "logs/{dataset}/final_nested_cv/{job}.log",
    benchmark:
        "logs/{dataset}/final_nested_cv/{job}.benchmark.tsv"
    params:
        stage="resampling:nested_cv",
        name=name,
        title="final_nested",
        methods=methods(METHODS[:1]),
        repeats=EVALUATION["nested_repeats"],
        tasks=tasks,


rule permutation_test:
    """Run this job's share of the nested cross-validations on permuted labels."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        steps="work/{dataset}/steps/permuted-{job}.pickle",
    log:
        "logs/{dataset}/permutation_test/{job}.log",
    benchmark:
        "logs/{dataset}/permutation_test/{job}.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: SETTINGS["threads"]
    resources:
        mem_mb=memory(4),
        runtime=refit_minutes(EVALUATION["permutations"] * EVALUATION["nested_folds"]),
    params:
        stage="resampling:permutation_test",
        name=name,
        methods=methods(EVALUATION["methods"]),
        number=EVALUATION["permutations"],
        tasks=tasks,
    script:
        "../scripts/stage.py"


rule leave_batch_out:
    """Train without each batch in turn, and test on it."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        steps="work/{dataset}/steps/batches.pickle",
        table="results/{dataset}/batches.tsv",
    log:
        "logs/{dataset}/leave_batch_out.log",
    benchmark:
        "logs/{dataset}/leave_batch_out.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: SETTINGS["threads"]
    resources:
        mem_mb=memory(4),
        runtime=minutes(60 * len(METHODS)),
    params:
        stage="resampling:leave_batch_out",
        name=name,
        methods=methods(EVALUATION["methods"]),
    script:
        "../scripts/stage.py"


rule stability:
    """Describe each signature gene: its role, how often refits choose it, its substitutes."""
    input:
        data="work/{dataset}/standardized.pickle",
        models=per_method("results/{dataset}/{method}/model.road"),
        refits=per_job("nested", EVALUATION["nested_repeats"] != 0),
    output:
        signatures=[reported_table("signature", method) for method in METHODS],
    log:
        "logs/{dataset}/stability.log",
    benchmark:
        "logs/{dataset}/stability.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(5 * len(METHODS)),
    params:
        stage="selection:stability",
        name=name,
        file="signature.tsv",
    script:
        "../scripts/stage.py"


use rule stability as final_stability with:
    input:
        data="work/{dataset}/all.pickle",
        models=per_method("results/{dataset}/{method}/final.road"),
        refits=final_refits,
    output:
        signatures=[reported_table("final_signature", method) for method in METHODS],
    log:
        "logs/{dataset}/final_stability.log",
    benchmark:
        "logs/{dataset}/final_stability.benchmark.tsv"
    params:
        stage="selection:stability",
        name=name,
        file="final_signature.tsv",


rule trace_curves:
    """Find the nested error with other sizes, with fewer samples, and with random genes."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        tables=[f"results/{{dataset}}/{file}" for file in CURVES],
    log:
        "logs/{dataset}/trace_curves.log",
    benchmark:
        "logs/{dataset}/trace_curves.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: curve_threads
    resources:
        mem_mb=memory(4),
        runtime=minutes(60 + 3 * EVALUATION["random_sets"]),
    params:
        stage="resampling:trace_curves",
        name=name,
        methods=methods(CURVED),
        settings=settings(Stage.CURVES),
    script:
        "../scripts/stage.py"
