rule download:
    """Fetch a public file, from ROAD_MIRROR if it is there, and verify its checksum."""
    output:
        "downloads/{file}",
    log:
        "logs/download/{file}.log",
    benchmark:
        "logs/download/{file}.benchmark.tsv"
    priority: 1
    localrule: True
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=500,
        runtime=30,
    params:
        stage="download:download",
        target=lambda wildcards, output: output[0],
    script:
        "../scripts/stage.py"


rule load:
    """Read the data, settle the labels, and set the test samples apart."""
    input:
        files=as_inputs(loaded_files),
    output:
        train="work/{dataset}/train.pickle",
        test="work/{dataset}/test.pickle",
        censored="work/{dataset}/censored.pickle",
        drawn="work/{dataset}/drawn.pickle",
    log:
        "logs/{dataset}/load.log",
    benchmark:
        "logs/{dataset}/load.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=reading_memory(loaded_files),
        runtime=minutes(20),
    params:
        stage="preparing:load",
        name=name,
        settings=load_settings,
        stamps=stamps(loaded_files),
        code=CODE,
    script:
        "../scripts/stage.py"


rule standardize:
    """Transform and normalize each training sample on its own."""
    input:
        train="work/{dataset}/train.pickle",
        kernels="work/kernels.done",
    output:
        data="work/{dataset}/standardized.pickle",
    log:
        "logs/{dataset}/standardize.log",
    benchmark:
        "logs/{dataset}/standardize.benchmark.tsv"
    conda:
        "../../envs/road.yaml"
    threads: 1
    resources:
        mem_mb=memory(3),
        runtime=minutes(10),
    params:
        stage="preparing:standardize",
        name=name,
        settings=settings(Stage.PREPARE),
    script:
        "../scripts/stage.py"
