import json


def with_caveat(labels):
    """Labels for `snakemake --report`, which asks for them only once the results exist."""

    def labelled(wildcards):
        description = rules.evaluate.output.description.format(
            dataset=wildcards.dataset
        )
        about = json.loads(Path(description).read_bytes())
        return labels | ({"Caveat": about["caveat"]} if about["caveat"] else {})

    return labelled


def reported_table(kind, method=None):
    folder = f"results/{{dataset}}/{method}" if method else "results/{dataset}"
    return report(
        f"{folder}/{kind}.tsv",
        caption=f"../report/{kind}.rst",
        category="{dataset}",
        subcategory="Tables",
        labels=with_caveat({"Table": kind, "Method": method or "all"}),
    )
