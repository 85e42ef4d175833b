"""A model file, as text for a terminal."""

from pathlib import Path
from textwrap import TextWrapper

from road.base import counted, examples
from road.base.provenance import checksum
from road.model.export.formula import values_taken
from road.model.file import format_version
from road.model.model import Model, load_model
from road.preprocessing.covariates import Covariate

_MOST_NAMES = 30


def describe_model(path: Path) -> str:
    model = load_model(path)
    provenance, steps = model.provenance, model.preprocessing
    release = provenance["versions"].get("road", "of an unknown version")
    sizes = zip(model.class_facts.shown_names, provenance["training_samples"].values(), strict=True)
    facts = {
        "Format": f"ROAD model, format version {format_version(path)}, trained by ROAD {release}",
        "Method": provenance["method"],
        "Classes": examples((f"{name} ({size:,})" for name, size in sizes), _MOST_NAMES),
        "Positive class": _positive_class(model),
        "Signature": _signature(model),
        "Genes needed": _genes_needed(model),
        "Covariates": "; ".join(map(_covariate, model.covariates)) or "none",
        "Takes": values_taken(model),
        "Preprocessing": f"transform {steps.transform}, normalize {steps.normalize}",
        "Reading": _reading(model),
        "Cut-off": _cutoff(model),
        "Adapted": _adapted(model),
        "Caveat": provenance.get("caveat", ""),
        "SHA-256": checksum(path),
    }
    wrapper = TextWrapper(100, subsequent_indent=" " * 16, break_on_hyphens=False)
    return "\n".join(wrapper.fill(f"{name:<16}{text}") for name, text in facts.items() if text)


def _positive_class(model: Model) -> str:
    classes = model.class_facts
    if classes.rest is None or len(classes.rest_members) < 2:
        return classes.positive
    return f"{classes.positive}; {classes.rest} stands for {examples(classes.rest_members)}"


def _signature(model: Model) -> str:
    genes = model.signature.abs().sort_values(ascending=False, kind="stable").index
    if genes.empty:
        return "no genes"
    return f"{counted(len(genes), 'gene')}: {examples(genes, _MOST_NAMES)}"


def _genes_needed(model: Model) -> str:
    if model.preprocessing.compares_genes and len(model.genes) > len(model.signature):
        return f"a sample is normalized over {counted(len(model.genes), 'gene')}"
    return "those of the signature"


def _covariate(covariate: Covariate) -> str:
    if covariate.levels:
        return f"{covariate.name} ({examples(covariate.levels, 10)})"
    return f"{covariate.name} ({covariate.low:g} to {covariate.high:g} in training)"


def _reading(model: Model) -> str:
    options = model.provenance.get("reading", {})
    return ", ".join(f"{name} {value}" for name, value in options.items() if value)


def _cutoff(model: Model) -> str:
    if model.calibration.cutoff is None:
        return "none set; the most probable class is predicted"
    settings = model.provenance["settings"]
    for name in ("min_sensitivity", "min_specificity"):
        if settings.get(name):
            return f"set for {name} {settings[name]}"
    return "set"


def _adapted(model: Model) -> str:
    record = model.provenance.get("adapted")
    if record is None:
        return "no"
    return " ".join([record["summary"], *record["doubts"]])
