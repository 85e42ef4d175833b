"""Bioconductor's containers: assays of genes x samples, with a table for each."""

from dataclasses import dataclass, replace

from road.io.file_matrix import Axis, FileMatrix, Request
from road.io.formats.r.matrices import assay, count_values
from road.io.formats.r.values import RValue
from road.io.measures import choose_layer


@dataclass(frozen=True)
class Experiment:
    format: str
    assays: dict[str, RValue]
    genes: RValue
    sample_table: RValue
    gene_names: list[str] | None = None

    @property
    def size(self) -> int:
        return max([1, *map(count_values, self.assays.values())])

    def samples(self) -> Axis:
        return self.sample_table.as_axis()

    def matrix(self, request: Request) -> FileMatrix:
        usual = [name for name in ("counts", "exprs") if name in self.assays]
        layer = choose_layer(
            self.assays, next(iter([*usual, *self.assays]), None), request, "assay"
        )
        matrix = assay(self.assays[layer], request, self.format, f'assay(x, "{layer}")')
        genes = self.genes.as_axis()
        genes = replace(genes, ids=self.gene_names or genes.ids)
        # A SummarizedExperiment keeps its names apart; those of an assay may be stale or absent.
        has_names = self.format == "SummarizedExperiment"
        rows, columns = (
            replace(
                axis.annotated(table.annotations.items()),
                ids=(table.ids or axis.ids) if has_names else (axis.ids or table.ids),
            )
            for axis, table in [(matrix.rows, genes), (matrix.columns, self.samples())]
        )
        return replace(matrix, rows=rows, columns=columns)


def experiment(item: RValue) -> Experiment | None:
    """Recognize a container by its slots and not its class, since packages define subclasses."""
    if {"assays", "colData"} <= item.attributes.keys():
        return _summarized_experiment(item)
    if {"assayData", "phenoData"} <= item.attributes.keys():
        store = item.attribute("assayData")
        genes, samples = (item.attribute(slot, "data") for slot in ("featureData", "phenoData"))
        return Experiment("ExpressionSet", dict(store.items()) or store.attributes, genes, samples)
    parts = {} if item.is_frame else dict(item.items())
    genes = parts.get("genes", RValue())
    nothing = RValue()
    if item.inherits("DGEList"):
        return Experiment(
            "DGEList", {"counts": parts["counts"]}, genes, parts.get("samples", nothing)
        )
    if item.inherits("EList", "EListRaw"):
        return Experiment("EList", {"E": parts["E"]}, genes, parts.get("targets", nothing))
    if "countsFromAbundance" in parts:
        assays = {name: parts[name] for name in ("counts", "abundance", "length")}
        return Experiment("tximport", assays, nothing, nothing)
    return None


def _summarized_experiment(item: RValue) -> Experiment:
    # Before Bioconductor 3.10 the assays were a field of a reference class.
    fields = item.attribute("assays", ".xData")
    stores = item.attribute("assays", "data"), fields.attribute(".->data"), fields.attribute("data")
    assays = next((dict(store.items()) for store in stores if store.items()), {})
    ranges = item.attribute("rowRanges")
    names = (
        item.attribute("NAMES").strings()
        or ranges.attribute("partitioning", "NAMES").strings()
        or ranges.attribute("ranges", "NAMES").strings()
    )
    holder = ranges if "elementMetadata" in ranges.attributes else item
    genes = holder.attribute("elementMetadata")
    return Experiment("SummarizedExperiment", assays, genes, item.attribute("colData"), names)
