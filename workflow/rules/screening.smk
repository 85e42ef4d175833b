rule screen:
    """Keep the genes whose statistic beats the permutation threshold."""
    input:
        data="work/{dataset}/standardized.pickle",
    output:
        steps="work/{dataset}/steps/screening.pickle",
        table="results/{dataset}/screening.tsv",
    log:
        "logs/{dataset}/screen.log",
    benchmark:
        "logs/{dataset}/screen.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="fitting:screen",
        step="screening",
        name=name,
        methods=methods(SCREENING),
    script:
        "../scripts/stage.py"


rule expand:
    """Pair each screened gene with a partner, by correlation or covariance, for S-ROAD2."""
    input:
        data="work/{dataset}/standardized.pickle",
        earlier=steps("screening"),
    output:
        steps="work/{dataset}/steps/partners.pickle",
        table="results/{dataset}/expansion.tsv",
    log:
        "logs/{dataset}/expand.log",
    benchmark:
        "logs/{dataset}/expand.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(30),
    params:
        stage="fitting:screen",
        step="partners",
        name=name,
        methods=methods(EXPANDING),
    script:
        "../scripts/stage.py"
