rule compile_kernels:
    """Fill numba's cache once, before parallel jobs would each compile."""
    output:
        marker="work/kernels.done",
    log:
        "logs/compile_kernels.log",
    benchmark:
        "logs/compile_kernels.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(0),
        runtime=minutes(0),
    params:
        stage="fitting:compile_kernels",
        code=CODE,
    script:
        "../scripts/stage.py"


rule fit_path:
    """Fit each method's path of candidate rules to all training samples."""
    input:
        data="work/{dataset}/standardized.pickle",
        earlier=steps("screening", "partners"),
    output:
        steps="work/{dataset}/steps/path.pickle",
    log:
        "logs/{dataset}/fit_path.log",
    benchmark:
        "logs/{dataset}/fit_path.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(5 * len(METHODS)),
    params:
        stage="fitting:take_step",
        step="path",
        name=name,
        methods=methods(METHODS),
    script:
        "../scripts/stage.py"


rule cross_validate:
    """Score the candidates on held-out folds, repeating every learned step in each."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        steps="work/{dataset}/steps/validation.pickle",
    log:
        "logs/{dataset}/cross_validate.log",
    benchmark:
        "logs/{dataset}/cross_validate.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: threads_if_large
    resources:
        mem_mb=memory(4),
        runtime=minutes(15 * len(METHODS)),
    params:
        stage="fitting:take_step",
        step="validation",
        name=name,
        methods=methods(METHODS),
    script:
        "../scripts/stage.py"


rule select:
    """Choose each method's rule, calibrate it, and write the model."""
    input:
        data="work/{dataset}/standardized.pickle",
        files=as_inputs(sources),
        earlier=steps("screening", "partners", "path", "validation"),
    output:
        models=per_method("results/{dataset}/{method}/model.road"),
        curves=per_method("results/{dataset}/{method}/cv.tsv"),
        path_tables=per_method("results/{dataset}/{method}/path.tsv"),
    log:
        "logs/{dataset}/select.log",
    benchmark:
        "logs/{dataset}/select.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="selection:select",
        name=name,
        methods=methods(METHODS),
        stamps=stamps(sources),
    script:
        "../scripts/stage.py"


rule refit_on_all:
    """Fit the final models, on the training and the test samples together."""
    input:
        train="work/{dataset}/train.pickle",
        test="work/{dataset}/test.pickle",
        files=as_inputs(sources),
        # It waits for this, and not for `select`, which shares a Slurm job with `evaluate`.
        checked="work/{dataset}/standardized.pickle",
    output:
        finals=per_method("results/{dataset}/{method}/final.road"),
        data="work/{dataset}/all.pickle",
    log:
        "logs/{dataset}/refit_on_all.log",
    benchmark:
        "logs/{dataset}/refit_on_all.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: threads_if_large
    resources:
        mem_mb=memory(5),
        runtime=minutes(20 * len(METHODS)),
    params:
        stage="preparing:refit_on_all",
        name=name,
        methods=methods(METHODS),
        settings=settings(Stage.PREPARE),
        stamps=stamps(sources),
    script:
        "../scripts/stage.py"
