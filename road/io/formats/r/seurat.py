"""Seurat objects of versions 3 to 5."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from road.base import InputError, listed
from road.base.names import find
from road.io.file_matrix import Axis, FileMatrix, Request
from road.io.formats.r.matrices import assay, count_values
from road.io.formats.r.values import RValue
from road.io.measures import choose_layer

_USUAL_LAYERS = "counts", "data", "scale.data"


@dataclass(frozen=True)
class Seurat:
    item: RValue

    @property
    def assays(self) -> dict[str, RValue]:
        return dict(self.item.attribute("assays").items())

    @property
    def size(self) -> int:
        parts = (part for held in self.assays.values() for part in _parts(held).values())
        return max([1, *map(count_values, parts)])

    def samples(self) -> Axis:
        cells = self.item.attribute("meta.data").as_axis()
        ident = self.item.attribute("active.ident")
        names = ident.attribute("names").strings()
        if names:
            classes = ident.column().set_axis(names).reindex(cells.ids or names)
            return replace(cells.annotated([("ident", classes)]), ids=cells.ids or names)
        return cells

    def matrix(self, request: Request) -> FileMatrix:
        """The layers of one assay go by their own names, and the others as ``ADT/counts``."""
        layers = {name: _layers(item) for name, item in self.assays.items()}
        active = (self.item.attribute("active.assay").strings() or list(layers))[0]
        # An integrated assay holds corrected values of the variable genes only, and a sketch
        # holds only some of the cells.
        counted_cells = {
            name: _count_cells(self.assays[name], layers[name]["counts"])
            for name in (active, "RNA")
            if "counts" in layers.get(name, {})
        }
        home = max(counted_cells, key=counted_cells.__getitem__, default=active)
        places = {f"{a}/{layer}": (a, layer) for a in layers for layer in layers[a]}
        places = {name.removeprefix(f"{home}/"): place for name, place in places.items()}
        aliases = {f"{a}/{layer}": name for name, (a, layer) in places.items()}
        aliases |= {a: name for name, (a, _) in reversed(places.items())}
        alias = request.layer and find(request.layer, aliases)
        if alias:
            request = replace(request, layer=aliases[alias])
        name, layer = places[choose_layer(places, aliases.get(home), request, "layer")]
        if len(layers) > 1:
            request.notes.add(f"The values are those of the assay {name}.")

        held = self.assays[name]
        matrix = _joined(held, layers[name][layer], request, name)
        samples = self.samples()
        if matrix.columns.size < samples.size:
            request.notes.add(
                f"The layer {name}/{layer} of {request.name} holds only {matrix.columns.size:,} of "
                f"its {samples.size:,} cells. Set `layer` to another assay to read them all.",
                warning=True,
            )
        genes = held.attribute("meta.data" if "layers" in held.attributes else "meta.features")
        every_gene = _members(held, "features") or genes.row_names()
        rows = _with_table(matrix.rows, replace(genes.as_axis(), ids=every_gene))
        return replace(matrix, rows=rows, columns=_with_table(matrix.columns, samples))


def seurat(item: RValue) -> Seurat | None:
    return Seurat(item) if {"assays", "meta.data"} <= item.attributes.keys() else None


def _parts(held: RValue) -> dict[str, RValue]:
    if "layers" in held.attributes:
        return dict(held.attribute("layers").items())
    return {
        name: held.attribute(name) for name in _USUAL_LAYERS if count_values(held.attribute(name))
    }


def _layers(held: RValue) -> dict[str, list[str]]:
    """The parts of each layer. Merging in version 5 leaves ``counts.1``, ``counts.2`` and so on."""
    layers: dict[str, list[str]] = {name: [] for name in _USUAL_LAYERS}
    parts = _parts(held)
    for part in parts:
        wholes = [
            name for name in _USUAL_LAYERS if part.startswith(f"{name}.") and name not in parts
        ]
        layers.setdefault(wholes[0] if wholes else part, []).append(part)
    return {name: layer_parts for name, layer_parts in layers.items() if layer_parts}


def _count_cells(held: RValue, parts: list[str]) -> int:
    """Of the parts of a layer. One whose values lie in other files counts as having none."""
    matrices = (_parts(held)[part] for part in parts)
    shapes = (
        m.attribute("Dim" if "Dim" in m.attributes else "dim") for m in matrices if count_values(m)
    )
    return sum(int(shape.value[1]) for shape in shapes if shape.value is not None)


def _members(held: RValue, slot: str, part: str | None = None) -> list[str] | None:
    """The cells or features of a version 5 assay, or of one of its parts."""
    table = held.attribute(slot)
    if table.value is None:
        return None
    names, parts = (dimension.strings() or [] for dimension in table.attribute("dimnames").value)
    if part is None:
        return names
    is_member = table.value.reshape(len(parts), len(names))[parts.index(part)]
    return [name for name, member in zip(names, is_member, strict=True) if member]


def _joined(held: RValue, parts: list[str], request: Request, name: str) -> FileMatrix:
    matrices = []
    for part in parts:
        code = f'SeuratObject::LayerData(x, assay = "{name}", layer = "{part}")'
        matrix = assay(_parts(held)[part], request, "Seurat", code)
        rows = replace(matrix.rows, ids=_members(held, "features", part) or matrix.rows.ids)
        columns = replace(matrix.columns, ids=_members(held, "cells", part) or matrix.columns.ids)
        matrices.append(replace(matrix, rows=rows, columns=columns))
    if len(matrices) == 1:
        return matrices[0]
    cells = [cell for matrix in matrices for cell in matrix.columns.ids or []]
    if len(set(cells)) < len(cells):
        raise InputError(
            f"In {request.name}, {listed(parts, 'layer')} share cells. In R, keep one, or run "
            "JoinLayers(x), and save again."
        )
    used = {gene for matrix in matrices for gene in matrix.rows.ids or []}
    genes = pd.Index([gene for gene in _members(held, "features") or [] if gene in used])
    blocks = []
    for matrix in matrices:
        block = sparse.coo_matrix(matrix.values)
        places = genes.get_indexer(matrix.rows.ids)[block.row], block.col
        blocks.append(sparse.csc_matrix((block.data, places), (len(genes), matrix.columns.size)))
    request.notes.add(f"Joined {listed(parts, 'layer')}. A gene that one of them lacks is 0 there.")
    rows, columns = Axis(len(genes), list(genes)), Axis(len(cells), cells)
    return replace(
        matrices[0], values=sparse.hstack(blocks, format="csc"), rows=rows, columns=columns
    )


def _with_table(axis: Axis, table: Axis) -> Axis:
    """A layer may hold only some of the cells or genes, so the table is joined by name."""
    rows = pd.Index(table.ids or []).get_indexer(axis.ids or [])
    if len(rows) != axis.size or not np.any(rows >= 0):
        return axis
    return axis.annotated(
        (name, values.reindex(rows)) for name, values in table.annotations.items()
    )
