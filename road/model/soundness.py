"""What a sound model file holds: a schema for its header, and the layout of its arrays."""

import sys
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from jsonschema import Draft202012Validator, validators
from jsonschema.exceptions import best_match

from road.base import shortened
from road.fitting.basis import Basis
from road.genes.ids import KINDS
from road.model.fingerprints import Fingerprints
from road.settings import CohortSettings, Preprocessing, Settings
from road.settings.declaration import (
    FLAG,
    FRACTION,
    POSITIVE,
    SHARE,
    TEXT,
    Schema,
    count,
    declarations,
    one_of,
    optional,
)

_NUMBER: Schema = {"type": "number"}
_NOT_NEGATIVE: Schema = {"type": "number", "minimum": 0}
_OBJECT: Schema = {"type": "object"}
# Types of our own, since checking each of 60,000 genes with `items` would take seconds.
_TEXTS: Schema = {"type": "list of texts"}
_TEXT_FOR_TEXT: Schema = {"type": "mapping of texts"}
_ROUNDING = 1e-6


def _record(required: Schema, others: Schema | None = None) -> Schema:
    """It may have further keys too."""
    return {**_OBJECT, "required": list(required), "properties": {**required, **(others or {})}}


def _exactly(required: Schema, others: Schema | None = None) -> Schema:
    return {**_record(required, others), "additionalProperties": False}


def _mapping_of(values: Schema) -> Schema:
    return {**_OBJECT, "additionalProperties": values}


def _decided(setting: str) -> Schema:
    choices = declarations(Preprocessing)[setting].values["enum"]
    return one_of(*(choice for choice in choices if choice != "auto"))


_READING = _record(
    {},
    {
        **dict.fromkeys(("layer", "aggregate", "duplicate_genes"), optional(TEXT)),
        "aggregate_within": optional(_OBJECT),
    },
)
_SETTINGS = one_of(*declarations(Settings), *declarations(CohortSettings))
# Of the provenance, the entries that are read when a model predicts or is described.
_PROVENANCE = _record(
    {
        "method": TEXT,
        "settings": _OBJECT,
        "training_samples": _mapping_of(count(1)),
        "versions": _TEXT_FOR_TEXT,
    },
    {
        "positive_class": optional(TEXT),
        "classes": _record(
            {"positive": optional(TEXT), "rest": optional(TEXT), "rest_members": _TEXTS}
        ),
        "reading": {**_READING, "propertyNames": _SETTINGS},
        "depth": _record({"low": _NUMBER, "high": _NUMBER, "n_genes": count(1)}),
        "ct": optional(FLAG),
        "adapted": _record(
            {"samples": count(1), "changed": FLAG, "doubts": _TEXTS, "summary": TEXT},
            {"ct": optional(FLAG), "absent_genes": _TEXTS},
        ),
        "detection_limits": optional({"type": "array", "items": _NUMBER}),
        "namesakes": _TEXTS,
        "fingerprints": _exactly(
            {
                "blocks": {"type": "array", "items": _TEXTS, "minItems": 1},
                "step": POSITIVE,
                "hashes": TEXT,
                "is_complete": FLAG,
            }
        ),
        "simulated": FLAG,
        "caveat": TEXT,
    },
)
_COVARIATE = _exactly({"name": TEXT, "levels": _TEXTS, "low": _NUMBER, "high": _NUMBER})
_PROFILES = {
    "novel_beyond": _NOT_NEGATIVE,
    "usual_distance": _NOT_NEGATIVE,
    "separation": _NUMBER,
    "spread_ratio": POSITIVE,
}
_HEADER = _record(
    {
        "classes": {"type": "array", "items": TEXT, "minItems": 2, "uniqueItems": True},
        "genes": _TEXTS,
        "aliases": _exactly({}, dict.fromkeys(KINDS, _TEXTS)),
        "gene_map": _TEXT_FOR_TEXT,
        "preprocessing": _exactly(
            {
                **{name: _decided(name) for name in ("transform", "normalize", "impute")},
                "min_expression": {"anyOf": [_NUMBER, {"const": -np.inf}]},
                "min_fraction": FRACTION,
            }
        ),
        "parameters": _OBJECT,
        "problem": optional(
            _exactly({"gamma": POSITIVE, "shrinkage": FRACTION, "least_variance": _NOT_NEGATIVE})
        ),
        "basis": {"enum": ["quadratic", "spline", None]},
        "calibration": _exactly({"slope": POSITIVE, "floor": SHARE, "cutoff": optional(_NUMBER)}),
        "cv_balanced_error": FRACTION,
        "covariates": {"type": "array", "items": _COVARIATE},
        "reference": _exactly({"negative_share": optional(FRACTION), "is_linear": optional(FLAG)}),
        "panel": optional(_exactly({"evens_depth": FLAG})),
        "profiles": optional(_exactly(_PROFILES)),
        "adjustment": optional(_exactly({})),
        "provenance": _PROVENANCE,
    }
)


@dataclass(frozen=True)
class _Layout:
    axes: tuple[str, ...]
    least: float = -np.inf
    most: float = np.inf
    kinds: str = "f"  # of NumPy's types
    may_be_infinite: bool = False
    is_optional: bool = False


_PER_SIGNATURE_GENE = _Layout(("signature",))
_BOUND = replace(_PER_SIGNATURE_GENE, may_be_infinite=True, is_optional=True)
# Every model has the arrays under "classes". It has the others if its header has that part.
_ARRAYS = {
    "classes": {
        "signature": _Layout(("signature",), least=0, kinds="i"),
        "weights": _Layout(("terms", "scores")),
        "intercept": _Layout(("scores",)),
        "fill": replace(_PER_SIGNATURE_GENE, is_optional=True),
        "lower": _BOUND,
        "upper": _BOUND,
        "log_priors": _Layout(("scores",)),
        "means": _Layout(("classes", "signature")),
        "variances": _Layout(("signature",), least=0),
        "covariance": _Layout(("signature", "signature"), is_optional=True),
        "gene_means": _Layout(("genes",)),
        "gene_variances": _Layout(("genes",), least=0),
        "library_shares": _Layout(("genes",), least=0, most=1),
        "level_range": _Layout(("ends",)),
        "spread_range": _Layout(("ends",), least=0),
    },
    "basis": {"basis_low": _PER_SIGNATURE_GENE, "basis_high": _PER_SIGNATURE_GENE},
    "problem": {
        "scale": _Layout(("signature",), least=0),
        "is_free": _Layout(("signature",), kinds="b"),
    },
    "panel": {
        "panel_typical": _PER_SIGNATURE_GENE,
        "panel_shares": _Layout(("signature",), least=0, most=1),
    },
    "profiles": {
        "class_means": _Layout(("classes", "genes")),
        "class_variances": _Layout(("classes", "genes"), least=0),
        "class_zeros": _Layout(("classes", "genes"), least=0, most=1),
        "class_counts": _Layout(("classes",), least=1, kinds="fiu"),
    },
    "adjustment": {
        "covariate_centre": _Layout(("covariate terms",)),
        "covariate_slopes": _Layout(("covariate terms", "signature")),
        "covariate_weights": _Layout(("covariate terms", "scores")),
        "covariate_intercept": _Layout(("scores",)),
    },
}


def check_contents(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    """Raises a ValueError that names the first flaw. The contents are of the present format."""
    _check_header(header)
    _check_arrays(header, arrays)
    for subject, agrees in _agreements(header, arrays).items():
        if not agrees:
            raise ValueError(f"its parts disagree about {subject}")


def _is_finite_number(_: Any, value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= sys.float_info.max


def _is_list_of_texts(_: Any, value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, str) for item in value)


def _is_mapping_of_texts(checker: Any, value: Any) -> bool:
    return isinstance(value, dict) and _is_list_of_texts(checker, list(value.values()))


def _check_header(header: Mapping[str, Any]) -> None:
    types = Draft202012Validator.TYPE_CHECKER.redefine_many(
        {
            "number": _is_finite_number,
            "integer": lambda _, value: type(value) is int and abs(value) <= sys.maxsize,
            _TEXTS["type"]: _is_list_of_texts,
            _TEXT_FOR_TEXT["type"]: _is_mapping_of_texts,
        }
    )
    validator = validators.extend(Draft202012Validator, type_checker=types)(_HEADER)
    error = best_match(validator.iter_errors(header))
    if error is None:
        return
    place = ".".join(map(str, error.absolute_path)) or "header"
    if error.validator == "required":
        raise ValueError(f"in its {place}, {error.message}")
    raise ValueError(f"its {place} cannot be {shortened(repr(error.instance))}")


def _check_arrays(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> None:
    layouts: dict[str, _Layout] = {}
    for part, of_part in _ARRAYS.items():
        if header[part] is not None:
            layouts |= of_part
    for name, layout in layouts.items():
        if name not in arrays and not layout.is_optional:
            raise ValueError(f"it lacks the array '{name}'")
    sizes = _axis_sizes(header, arrays["signature"].size)
    for name, values in arrays.items():
        if name not in layouts:
            raise ValueError(f"its array '{name}' belongs to no part of it")
        layout = layouts[name]
        shape = tuple(sizes[axis] for axis in layout.axes)
        if values.shape != shape:
            raise ValueError(f"its array '{name}' has the shape {values.shape}, not {shape}")
        if values.dtype.kind not in layout.kinds or not _are_possible(values, layout):
            raise ValueError(f"its array '{name}' has impossible values")


def _axis_sizes(header: Mapping[str, Any], n_signature: int) -> dict[str, int]:
    n_classes = len(header["classes"])
    n_terms = n_signature
    if header["basis"]:
        basis = Basis(header["basis"], np.zeros(n_signature), np.ones(n_signature))
        n_terms = len(basis.membership())
    return {
        "classes": n_classes,
        "scores": 1 if n_classes == 2 else n_classes,
        "genes": len(header["genes"]),
        "signature": n_signature,
        "terms": n_terms,
        "covariate terms": sum(len(covariate["levels"]) or 1 for covariate in header["covariates"]),
        "ends": 2,
    }


def _are_possible(values: np.ndarray, layout: _Layout) -> bool:
    is_within = (values >= layout.least - _ROUNDING) & (values <= layout.most + _ROUNDING)
    return bool((is_within & (np.isfinite(values) | layout.may_be_infinite)).all())


def _are_whole(fingerprints: dict[str, Any] | None) -> bool:
    return fingerprints is None or Fingerprints.from_record(fingerprints).hashes.size > 0


def _agreements(header: Mapping[str, Any], arrays: Mapping[str, np.ndarray]) -> dict[str, bool]:
    """For each fact that several parts depend on, whether they agree."""
    classes, genes, provenance = header["classes"], header["genes"], header["provenance"]
    signature = arrays["signature"].tolist()
    stated = provenance.get("classes", {})
    named = {provenance.get("positive_class"), stated.get("positive"), stated.get("rest")}
    lower, upper = arrays.get("lower", -np.inf), arrays.get("upper", np.inf)
    is_ordered = (lower <= upper + _ROUNDING) & (lower < np.inf) & (upper > -np.inf)
    needs_lambda = header["problem"] is not None
    return {
        "the classes": list(provenance["training_samples"]) == classes,
        "the positive class": named <= {*classes, "", None},
        "the genes' ids": len(set(genes)) == len(genes),
        "the genes' other names": all(
            len(names) == len(genes) for names in header["aliases"].values()
        ),
        "the signature": len(set(signature) & set(range(len(genes)))) == len(signature),
        "the limits of detection": len(provenance.get("detection_limits") or genes) == len(genes),
        "the fingerprints": _are_whole(provenance.get("fingerprints")),
        "clipping": ("lower" in arrays) == ("upper" in arrays) and bool(np.all(is_ordered)),
        "the panel": bool(header["panel"]) == (header["preprocessing"]["normalize"] == "panel"),
        "the covariates": bool(header["covariates"]) == (header["adjustment"] is not None),
        "the cut-off": header["calibration"]["cutoff"] is None or len(classes) == 2,
        "the least probability": header["calibration"]["floor"] * len(classes) < 1,
        "lambda": not needs_lambda or _is_finite_number(None, header["parameters"].get("lambda")),
    }
