"""From cells to their donors: summed counts, and a warning where donors are overlooked."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from anndata import AnnData
from scipy import sparse

from road.base import InputError, counted, examples, listed, warn
from road.base.classes import match_class
from road.base.names import find, is_missing, require, unknown_name, words
from road.matrix.chunked import Chunked, summed
from road.matrix.values import some_rows
from road.preprocessing.scales import VALUES_LOOKED_AT, looks_logged, negative_share
from road.samples.columns import cell_texts
from road.samples.notes import Notes

NO_AGGREGATE = "none"
_FEW_CELLS = 10
_DONOR = r"donor|patient|subject|individual|participant|person|mouse|animal|sample|specimen|library"
_DONOR_HEADING = re.compile(rf"(.* )?({_DONOR}|orig ident|ind|pid)s?( ?(id|name|no|number|uuid))?")
_OF_A_PERSON = re.compile(
    r"(.* )?(sex|gender|ethnicity|ancestry|organism|species|study|data ?set|cohort|project"
    r"|publication|collection)( (id|name|accession|title))?|((donor|patient) )?age( .*)?"
)
_LEAST_SHARE = 0.05
_DONOR_NAME = re.compile(rf"({_DONOR}|pt)[\W_]*\d+", re.IGNORECASE)


@dataclass(frozen=True)
class Donors:
    """Which cells make up each profile."""

    by: str
    within: dict[str, list[str]]
    names: np.ndarray  # in the order of their first cells
    codes: np.ndarray  # each cell's place in `names`; -1 if it is not used

    @classmethod
    def of(cls, obs: Mapping[str, Any], by: str, within: Any, place: str, notes: Notes) -> Self:
        by = require(by, map(str, obs), "column", place)
        owners, wanted = _texts(obs[by]), {}
        is_used = owners != ""
        if n_unknown := int((~is_used).sum()):
            notes.add(f"Left out {counted(n_unknown, 'cell')} without a '{by}'.", warning=True)
        if within and not isinstance(within, Mapping):
            raise InputError("`aggregate_within` must be like {'cell_type': 'B cell'}.")
        for heading, kinds in (within or {}).items():
            heading = require(str(heading), map(str, obs), "column", place)
            given = _texts(obs[heading])
            kinds = kinds if isinstance(kinds, list | tuple | np.ndarray) else [kinds]
            known = sorted(set(given) - {""})
            source = f"the column '{heading}' of {place}"
            wanted[heading] = [match_class(kind, known) for kind in kinds]
            if None in wanted[heading]:
                raise unknown_name(kinds[wanted[heading].index(None)], known, "value", source)
            is_used &= np.isin(given, wanted[heading])
        codes, names = pd.factorize(pd.Series(owners).where(is_used).to_numpy())
        if not len(names):
            raise InputError(f"No cell of {place} is left to sum. Check `aggregate_within`.")
        if lost := sorted(set(owners) - set(names) - {""}):
            notes.add(f"Left out {listed(lost, 'donor')} without such cells.", warning=True)
            notes.leave_out(len(lost), "no cells of the chosen kind")
        return cls(by, wanted, names, codes)

    def profiles(
        self, values: Any, obs: Mapping[str, Any], notes: Notes, most_cells: int | None = None
    ) -> tuple[np.ndarray, dict[str, Any]]:
        """The summed counts, and the columns in which each donor's cells agree."""
        used = np.flatnonzero(self.codes >= 0)
        codes, sizes = self.codes[used], np.bincount(self.codes[used])
        first_cells, facts = used[np.unique(codes, return_index=True)[1]], {}
        for heading, column in obs.items():
            kinds = pd.factorize(column)[0]
            if (kinds[used] == kinds[first_cells][codes]).all():
                facts[heading] = pd.Series(column).iloc[first_cells]
            else:
                notes.disagreeing.append(str(heading))
                self._warn_of_namesakes(str(heading), column, notes)
        if most_cells and isinstance(values, Chunked):
            used = used[pd.Series(codes).groupby(codes).cumcount() < most_cells]
        values = values if len(used) == len(self.codes) else values[used]
        seen = some_rows(values, VALUES_LOOKED_AT)
        if looks_logged(seen) or negative_share(seen):
            raise InputError(
                "aggregate sums counts, and these values look logged or scaled. Choose the counts "
                "with `layer`, where they are often called counts or raw."
            )
        kinds = "".join(
            f" whose '{heading}' is {' or '.join(names)}" for heading, names in self.within.items()
        )
        notes.add(
            f"Summed the counts of {counted(len(codes), 'cell')}{kinds} into "
            f"{counted(len(sizes), 'profile')}, one for each '{self.by}'."
        )
        if sizes.max() > 1 and len(thin := self.names[sizes < _FEW_CELLS]):
            notes.add(
                f"There are fewer than {_FEW_CELLS} cells of {listed(thin, 'donor')}, so these "
                "profiles are noisy.",
                warning=True,
            )
        notes.aggregate = {"aggregate": self.by}
        if self.within:
            notes.aggregate["aggregate_within"] = self.within
        return summed(values, partial(_sums, n_donors=len(sizes)), self.codes[used]), facts

    def _warn_of_namesakes(self, heading: str, column: Any, notes: Notes) -> None:
        """Studies number their donors alike, so one id may be of two people."""
        if not _OF_A_PERSON.fullmatch(words(heading)):
            return
        cells = pd.DataFrame({"donor": self.codes, "fact": _texts(column)})
        cells = cells[(cells["donor"] >= 0) & ~cells["fact"].isin(["", "unknown"])]
        sizes = cells.value_counts()
        # A few cells may have been given the wrong sex by their genes.
        shares = sizes / sizes.groupby(level="donor").transform("sum")
        kinds = (shares >= _LEAST_SHARE).groupby(level="donor").sum()
        mixed = self.names[kinds.index[kinds > 1]]
        if len(mixed):
            notes.add(
                f"The cells of {listed(mixed, 'donor')} differ in '{heading}', and were summed all "
                f"the same. If different people share a '{self.by}', make a column that joins it "
                f"with '{heading}', and set `aggregate` to that.",
                warning=True,
            )


def aggregated(adata: AnnData, by: str | None, within: Any, is_cohort: bool = False) -> AnnData:
    """A row for each donor, unless `by` is not set or that has been done."""
    if not wants_sums(by, within):
        return adata
    notes = Notes.of(adata)
    if notes.aggregate:
        if within and "aggregate_within" not in notes.aggregate:
            warn(
                "`aggregate_within` was not applied, because all of each donor's cells were summed "
                "when the data was read. To sum only some kinds of cell, give it to road.read."
            )
        return adata
    assert by
    obs = dict(adata.obs.items())
    check_has_donors(obs, by, is_cohort)
    donors = Donors.of(obs, by, within, "the data", notes)
    values, facts = donors.profiles(adata.X, obs, notes)
    table = pd.DataFrame({heading: column.array for heading, column in facts.items()}, donors.names)
    profiles = AnnData(values, table, adata.var)
    notes.attach(profiles, already_raised=Notes.of(adata).warnings)
    return profiles


def donor_names(adata: AnnData, by: str) -> np.ndarray:
    """Each cell's donor, spelt as `aggregated` spells it."""
    return _texts(adata.obs[require(by, map(str, adata.obs), "column", "the data")])


def wants_sums(by: str | None, within: Any) -> bool:
    if within and not by:
        raise InputError("`aggregate_within` needs `aggregate`, the column of donors.")
    return bool(by) and by != NO_AGGREGATE


def overlooked_donors(obs: pd.DataFrame, labels: pd.Series) -> str | None:
    """A warning, if a column seems to name donors whose rows all have one label."""
    heading = repeated_donors(obs, labels)
    if heading is None:
        return None
    return (
        f"The label is the same in all rows of each '{heading}' "
        f"({examples(obs[heading].dropna().unique(), 3)}), which looks like a column of donors. If "
        "so, a rule can recognize a donor instead of the class, and every error estimate is too "
        "optimistic. Set `aggregate` to this column to classify donors from their cells, or set "
        "`group` to it to keep a donor's rows together."
    )


def repeated_donors(obs: pd.DataFrame, labels: pd.Series) -> Any:
    """The heading of such a column, or None."""
    classes = pd.factorize(labels)[0]
    for heading, column in obs.items():
        if heading == labels.name or column.dtype.kind in "fb":
            continue
        codes, names = pd.factorize(column)
        is_named = _DONOR_HEADING.fullmatch(words(str(heading))) or all(
            _DONOR_NAME.match(str(name)) for name in names[:100]
        )
        known = codes >= 0
        pairs = np.unique(codes[known] * (classes.max() + 2) + classes[known])
        is_the_label = set(map(str, names)) == set(map(str, labels.unique()))
        if is_named and 1 < len(names) == len(pairs) < known.sum() and not is_the_label:
            return heading
    return None


def check_has_donors(obs: Mapping[str, Any], by: str, is_cohort: bool) -> None:
    if is_cohort and not find(by, map(str, obs)):
        raise InputError(
            f"The cells are to be summed for each '{by}', and the data has no such column. Set "
            f"aggregate to its column of donors, or to {NO_AGGREGATE} if each row is a donor."
        )


def _texts(column: Sequence[Any]) -> np.ndarray:
    """The column as text, which is empty also where a value is marked as missing."""
    texts = cell_texts(column)
    texts[np.isin(texts, list(filter(is_missing, set(texts))))] = ""
    return texts


def _sums(values: Any, codes: np.ndarray, n_donors: int) -> np.ndarray:
    # In double precision, since a donor's counts pass what single precision holds exactly.
    cells = np.arange(len(codes))
    members = sparse.csr_matrix((np.ones(len(codes)), (codes, cells)), (n_donors, len(codes)))
    sums = members @ values
    return sums.toarray() if sparse.issparse(sums) else sums
