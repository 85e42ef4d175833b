"""The model file: a ZIP archive of `model.json` and NumPy arrays, with no pickle in it."""

import io
import json
import os
import re
import zipfile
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
from road.genes.ids import GeneIds
from road.model.parts import ModelParts
from road.model.profiles import Profiles
from road.model.reduction import SignatureMoments
from road.model.reference import Reference
from road.preprocessing import Preprocessing
from road.preprocessing.covariates import Adjustment, Covariate
from road.preprocessing.panel import Panel

FORMAT = "road-model"
VERSION = 2
_HEADER = "model.json"
_ARRAY = re.compile(r"\w+\.npy")
_MOST_BYTES = 1 << 30
# Dataclasses whose numbers go into the header, and whose arrays are stored with this prefix.
_PARTS: dict[str, tuple[type, str]] = {
    "problem": (Regularization, ""),
    "reference": (Reference, ""),
    "panel": (Panel, "panel_"),
    "profiles": (Profiles, "class_"),
    "adjustment": (Adjustment, "covariate_"),
}


def write_parts(model: ModelParts, path: str | os.PathLike[str]) -> None:
    rule = model.rule
    calibration = model.calibration
    features = rule.features
    basis = features.basis
    arrays = {
        "signature": features.genes.astype(np.int64),
        "weights": rule.weights,
        "intercept": rule.intercept,
        "fill": features.fill,
        "lower": features.lower,
        "upper": features.upper,
        "basis_low": basis.low if basis else None,
        "basis_high": basis.high if basis else None,
        "log_priors": calibration.log_priors,
        "means": model.moments.means,
        "variances": model.moments.variances,
        "covariance": model.moments.covariance,
    }
    header = {
        "format": FORMAT,
        "version": VERSION,
        "classes": model.classes.tolist(),
        "preprocessing": asdict(model.preprocessing),
        "parameters": rule.parameters,
        "basis": basis.kind if basis else None,
        "calibration": {
            "slope": calibration.slope,
            "floor": calibration.floor,
            "cutoff": calibration.cutoff,
        },
        "covariates": list(map(asdict, model.covariates)),
        "cv_balanced_error": model.error,
        "provenance": model.provenance,
    }
    parts = {
        "problem": rule.regularization,
        "reference": model.reference,
        "panel": features.panel,
        "profiles": model.profiles,
        "adjustment": features.adjustment,
    }
    for name, part in parts.items():
        if part is None:
            header[name] = None
            continue
        _, prefix = _PARTS[name]
        header[name], part_arrays = _split_part(part, prefix)
        arrays |= part_arrays
    stored = {name: np.asarray(values) for name, values in arrays.items() if values is not None}
    ids = model.gene_ids
    header |= {
        "arrays": list(stored),
        "genes": ids.ids,
        "aliases": ids.aliases,
        "gene_map": ids.mapped_from,
    }
    with atomic(path) as scratch, zipfile.ZipFile(scratch, "w") as archive:
        for name, content in _members(header, stored):
            # ZipInfo's fixed date makes the same model the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 1)


def read_parts(path: str | os.PathLike[str]) -> ModelParts:
    # Most jobs of the workflow load no model, and need not wait for jsonschema.
    from road.model.soundness import check_contents

    if not Path(path).is_file():
        raise InputError(f"There is no model file at {path}.")
    with Path(path).open("rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > _MOST_BYTES:
                    raise ValueError("it unpacks to more than 1 GB")
                header = json.loads(archive.read(_HEADER))
                _check_version(header, path)
                arrays = _read_arrays(archive, header.get("arrays"))
            if header["version"] == 1:
                _add_what_version_1_lacks(header, arrays)
            check_contents(header, arrays)
        except InputError:
            raise
        except Exception as error:  # ZIP, JSON and NumPy each fail in many ways of their own.
            raise InputError(
                f"{path} is damaged, or is not a ROAD model ({error}). Copy it again, or train"
                " anew."
            ) from error
    return _parts(header, arrays)


def is_model_file(path: Path) -> bool:
    """Whether it is meant as one. A copy that was cut off still starts with the header's name."""
    if not path.is_file():
        return path.suffix == ".road" and not path.exists()
    with path.open("rb") as file:
        start = file.read(64)
    return path.suffix == ".road" or (start.startswith(b"PK") and _HEADER.encode() in start)


def format_version(path: Path) -> int:
    """Of a file that `read_parts` accepts."""
    with zipfile.ZipFile(path) as archive:
        return json.loads(archive.read(_HEADER))["version"]


def _read_arrays(archive: zipfile.ZipFile, names: Any) -> dict[str, np.ndarray]:
    stored = [name.removesuffix(".npy") for name in archive.namelist() if _ARRAY.fullmatch(name)]
    if not isinstance(names, list) or sorted(map(str, names)) != sorted(stored):
        raise ValueError("its arrays are not those that its header lists")
    return {
        name: np.lib.format.read_array(io.BytesIO(archive.read(f"{name}.npy")), allow_pickle=False)
        for name in stored
    }


def _split_part(part: Any, prefix: str) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    """A dataclass's single numbers, for the header, and its arrays under their stored names."""
    numbers = {}
    arrays = {}
    for field in fields(part):
        value = getattr(part, field.name)
        if np.ndim(value):
            arrays[prefix + field.name] = value
        else:
            numbers[field.name] = value
    return numbers, arrays


def _members(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> Iterator[tuple[str, bytes]]:
    yield _HEADER, json.dumps(header, indent=1, default=lambda value: value.tolist()).encode()
    for name, values in arrays.items():
        buffer = io.BytesIO()
        np.save(buffer, np.ascontiguousarray(values), allow_pickle=False)
        yield f"{name}.npy", buffer.getvalue()


def _check_version(header: Any, path: object) -> None:
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise ValueError("its header names another format")
    if type(header.get("version")) is not int or header["version"] < 1:
        raise ValueError("its header gives no version")
    if header["version"] > VERSION:
        raise InputError(
            f"{path} has model format version {header['version']}, newer than the version "
            f"{VERSION} that this release reads. Upgrade ROAD."
        )


def _add_what_version_1_lacks(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> None:
    if "reference" in header:
        raise ValueError("it has parts that its version lacks")
    header |= {"aliases": {}, "gene_map": {}, "covariates": []}
    header |= dict.fromkeys(("panel", "profiles", "adjustment"))
    header["reference"] = {"negative_share": None, "is_linear": None}
    header["calibration"]["cutoff"] = None
    if "scale" in arrays:
        arrays["is_free"] = np.zeros(arrays["scale"].shape, dtype=bool)


def _parts(header: dict[str, Any], arrays: dict[str, np.ndarray]) -> ModelParts:
    def part(name: str) -> Any:
        if header[name] is None:
            return None
        part_class, prefix = _PARTS[name]
        part_arrays = {
            field.name: arrays[prefix + field.name]
            for field in fields(part_class)
            if prefix + field.name in arrays
        }
        return part_class(**header[name], **part_arrays)

    basis = None
    if header["basis"]:
        basis = Basis(header["basis"], arrays["basis_low"], arrays["basis_high"])
    features = Features(
        genes=arrays["signature"],
        fill=arrays.get("fill"),
        lower=arrays.get("lower"),
        upper=arrays.get("upper"),
        basis=basis,
        panel=part("panel"),
        adjustment=part("adjustment"),
    )
    return ModelParts(
        classes=np.array(header["classes"], dtype=object),
        gene_ids=GeneIds(header["genes"], header["aliases"], header["gene_map"]),
        preprocessing=Preprocessing(**header["preprocessing"]),
        provenance=header["provenance"],
        rule=Rule(
            features, arrays["weights"], arrays["intercept"], header["parameters"], part("problem")
        ),
        calibration=Calibration(**header["calibration"], log_priors=arrays["log_priors"]),
        moments=SignatureMoments(arrays["means"], arrays["variances"], arrays.get("covariance")),
        reference=part("reference"),
        error=float(header["cv_balanced_error"]),
        profiles=part("profiles"),
        covariates=[Covariate(**covariate) for covariate in header["covariates"]],
    )
