"""The model file: a ZIP archive of `model.json` and NumPy arrays, with no pickle in it."""

import io
import json
import os
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import asdict, fields
from pathlib import Path
from typing import Any

import numpy as np

from road.base import InputError, atomic
from road.fitting import Features, Rule
from road.fitting.basis import Basis
from road.fitting.calibration import Calibration
from road.fitting.decision_rule import Regularization
from road.model.parts import ModelParts
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Preprocessing

FORMAT, VERSION = "road-model", 1
_HEADER = "model.json"
_MOST_BYTES = 1 << 30
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(AttributeError, IndexError, KeyError, TypeError, ValueError),
)


def write_parts(model: ModelParts, path: str | os.PathLike[str]) -> None:
    rule, calibration = model.rule, model.calibration
    features, problem, basis = rule.features, rule.regularization, rule.features.basis
    arrays = {
        "signature": features.genes.astype(np.int64),
        "weights": rule.weights,
        "intercept": rule.intercept,
        "fill": features.fill,
        "lower": features.lower,
        "upper": features.upper,
        "basis_low": basis and basis.low,
        "basis_high": basis and basis.high,
        "scale": problem and problem.scale,
        "log_priors": calibration.log_priors,
        **vars(model.moments),
        **vars(model.reference),
    }
    stored = {name: np.asarray(values) for name, values in arrays.items() if values is not None}
    header = {
        "format": FORMAT,
        "version": VERSION,
        "classes": model.classes.tolist(),
        "preprocessing": asdict(model.preprocessing),
        "parameters": rule.parameters,
        "problem": problem and {k: v for k, v in vars(problem).items() if k != "scale"},
        "basis": basis and basis.kind,
        "calibration": {"slope": calibration.slope, "floor": calibration.floor},
        "cv_balanced_error": model.error,
        "provenance": model.provenance,
        "arrays": list(stored),
        "genes": model.genes.tolist(),
    }
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in _members(header, stored):
            # ZipInfo's fixed date makes the same model the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)


def read_parts(path: str | os.PathLike[str]) -> ModelParts:
    if not Path(path).is_file():
        raise InputError(f"There is no model file at {path}.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                raise ValueError("it unpacks to more than 1 GB")
            header = json.loads(archive.read(_HEADER))
            _check_version(header, path)
            arrays = {
                name: np.load(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
                for name in header["arrays"]
            }
        _check_arrays(header, arrays)
        return _parts(header, arrays)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path} is damaged, or is not a ROAD model ({error}). Copy it again, or train anew."
        ) from error


def _members(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Iterator[tuple[str, bytes]]:
    yield _HEADER, json.dumps(header, indent=1, default=lambda value: value.tolist()).encode()
    for name, values in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(values), allow_pickle=False)
        yield f"{name}.npy", buffer.getvalue()


def _check_version(header: dict[str, Any], path: object) -> None:
    if header["format"] != FORMAT or header["version"] < 1:
        raise ValueError("its header names another format")
    if header["version"] > VERSION:
        raise InputError(
            f"{path} has model format version {header['version']}, newer than the version "
            f"{VERSION} that this release reads. Upgrade ROAD."
        )


def _check_arrays(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    n_classes, n_genes = len(header["classes"]), len(header["genes"])
    signature = arrays["signature"]
    size, n_scores = len(signature), 1 if n_classes == 2 else n_classes
    per_signature_gene = ("fill", "lower", "upper", "basis_low", "basis_high", "scale", "variances")
    shapes = {
        **dict.fromkeys(("signature", *per_signature_gene), (size,)),
        **dict.fromkeys(("gene_means", "gene_variances", "library_shares"), (n_genes,)),
        **dict.fromkeys(("intercept", "log_priors"), (n_scores,)),
        **dict.fromkeys(("level_range", "spread_range"), (2,)),
        "weights": (len(arrays["weights"]) if header["basis"] else size, n_scores),
        "means": (n_classes, size),
        "covariance": (size, size),
    }
    for name, values in arrays.items():
        may_be_infinite = name in ("lower", "upper")
        is_valid = ~np.isnan(values) if may_be_infinite else np.isfinite(values)
        if values.shape != shapes[name] or not is_valid.all():
            raise ValueError(f"its array '{name}' does not fit the rest")
    if signature.dtype.kind != "i" or ((signature < 0) | (signature >= n_genes)).any():
        raise ValueError("its signature points outside its genes")


def _parts(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> ModelParts:
    kind, problem = header["basis"], header["problem"]
    basis = Basis(kind, arrays["basis_low"], arrays["basis_high"]) if kind else None
    fill, lower, upper = map(arrays.get, ("fill", "lower", "upper"))
    features = Features(arrays["signature"], fill, lower, upper, basis)
    regularization = Regularization(**problem, scale=arrays["scale"]) if problem else None
    return ModelParts(
        np.array(header["classes"], dtype=object),
        np.array(header["genes"], dtype=object),
        Preprocessing(**header["preprocessing"]),
        header["provenance"],
        Rule(
            features, arrays["weights"], arrays["intercept"], header["parameters"], regularization
        ),
        Calibration(**header["calibration"], log_priors=arrays["log_priors"]),
        SignatureMoments(arrays["means"], arrays["variances"], arrays.get("covariance")),
        Reference(*(arrays[each.name] for each in fields(Reference))),
        float(header["cv_balanced_error"]),
    )
