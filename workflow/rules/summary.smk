rule summarize:
    """Join the data sets' results, and put the paper's figures beside ours."""
    input:
        rows=expand("work/{dataset}/summary.tsv", dataset=NAMES),
    output:
        summary=report(
            "results/summary.tsv",
            caption="../report/summary.rst",
            category="Overview",
            labels={"Result": "Summary table"},
        ),
        published="results/published.tsv",
    log:
        "logs/summarize.log",
    benchmark:
        "logs/summarize.benchmark.tsv"
    localrule: True
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(0),
        runtime=minutes(0),
    params:
        stage="summary:summarize",
        datasets=lambda wildcards: SETTINGS["datasets"],
    script:
        "../scripts/stage.py"


rule record:
    """Keep the config, software and checksums, and set aside an earlier run's leftovers."""
    input:
        files=as_inputs(all_sources),
    output:
        resolved="results/config.yaml",
        provenance="results/provenance.json",
        environment="results/environment.yaml",
        requirements="results/requirements.txt",
        source="results/road.tar.gz",
    log:
        "logs/record.log",
    benchmark:
        "logs/record.benchmark.tsv"
    localrule: True
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(0),
        runtime=minutes(0),
    params:
        stage="summary:record",
        stamps=stamps(all_sources),
        results=lambda wildcards, output: os.path.dirname(output.resolved),
        config=lambda wildcards: SETTINGS,
        engine={"snakemake": snakemake.__version__},
        code=PRESENTATION,
    script:
        "../scripts/stage.py"
