from road.report.captions import caption, captions

IN_REPORT = [
    "signature.tsv",
    "final_signature.tsv",
    "comparison.tsv",
    "batches.tsv",
    "covariates.tsv",
    "survival.json",
    *CURVES,
    *REPORTING,
]


rule draw_figures:
    """Draw the figures that a data set's results allow."""
    input:
        description="results/{dataset}/dataset.json",
        rows="work/{dataset}/summary.tsv",
        drawn="work/{dataset}/drawn.pickle",
        optional=planned_among(
            "screening.tsv",
            "survival.tsv",
            f"{METHODS[0]}/final_signature.tsv",
            *CURVES,
        ),
        tables=[
            "results/{dataset}/nested.tsv",
            "results/{dataset}/final_nested.tsv",
            "results/{dataset}/permutations.tsv",
            *per_method("results/{dataset}/{method}/cv.tsv"),
            *per_method("results/{dataset}/{method}/path.tsv"),
            f"results/{{dataset}}/{METHODS[0]}/predictions.tsv",
            f"results/{{dataset}}/{METHODS[0]}/signature.tsv",
        ],
    output:
        figures=report(
            directory("results/{dataset}/figures"),
            patterns=["{figure}.svg"],
            caption="../report/figure.rst",
            category="{dataset}",
            subcategory="Figures",
            labels=lambda wildcards: {"Figure": caption(wildcards.figure)["title"]},
        ),
    log:
        "logs/{dataset}/draw_figures.log",
    benchmark:
        "logs/{dataset}/draw_figures.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(2),
        runtime=minutes(5),
    params:
        stage="report:draw_figures",
        name=name,
        seed=SETTINGS["seed"],
        captions=captions(),
        code=PRESENTATION,
    script:
        "../scripts/stage.py"


rule write_report:
    """Put the answer, the tables and the figures into one page."""
    input:
        descriptions=expand("results/{dataset}/dataset.json", dataset=NAMES),
        rows=expand("work/{dataset}/summary.tsv", dataset=NAMES),
        figures=expand("results/{dataset}/figures", dataset=NAMES),
        tables=[
            f"results/{file}"
            for file in planned(SETTINGS)
            if Path(file).name in IN_REPORT or Path(file).match("*/cohorts/*.json")
        ],
        cohort_folders=[
            f"results/{folder}/cohorts/{folder_name(cohort)}"
            for folder, name in NAMES.items()
            for cohort in SETTINGS["datasets"][name]["predict"]
        ],
        published="results/published.tsv",
        resolved="results/config.yaml",
        provenance="results/provenance.json",
    output:
        page=report(
            "results/report.html",
            caption="../report/page.rst",
            category="Overview",
            labels={"Result": "Report"},
        ),
    log:
        "logs/write_report.log",
    benchmark:
        "logs/write_report.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(0, floor=2000),
        runtime=minutes(0),
    params:
        stage="report:write_report",
        door=DOOR.kind,
        code=PRESENTATION,
    script:
        "../scripts/stage.py"
