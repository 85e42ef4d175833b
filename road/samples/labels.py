"""From a column of labels to the classes of a study."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from anndata import AnnData

from road.base import InputError, counted, examples, listed
from road.base.classes import REST, Classes, match_class
from road.base.names import DOUBTFUL_MARKS, PORTAL_MARKS, normalize_name, numbered, unknown_name
from road.samples.columns import categorical, label_texts
from road.samples.notes import NO_LABEL, Notes
from road.samples.on_disk import part_of
from road.settings import Settings

ORIGINAL_LABEL = "original label"


@dataclass(frozen=True)
class ClassChoice:
    """What the user says of the classes. An empty label is a missing one."""

    classes: Sequence[str] | None = None
    positive: str | None = None
    reference: str | None = None
    place: str = "the labels"  # for messages
    may_lack_classes: bool = False  # as a cohort to test on may

    def kept(self, labels: Sequence[Any], notes: Notes) -> np.ndarray:
        """Marks the samples of the chosen classes, and those without a label."""
        if self.classes is None:
            self._warn_of_marks(labels, notes)
            return np.ones(len(labels), dtype=bool)
        present = _distinct(labels)
        chosen = {self._class_named(name, present, notes) for name in self.classes}
        others = Counter(label for label in labels if label != "" and label not in chosen)
        if others:
            sizes = examples(f"{name}: {size:,}" for name, size in others.most_common())
            notes.add(f"Left out {counted(others.total(), 'sample')} of other classes ({sizes}).")
            notes.leave_out(others.total(), "other classes")
        return np.array([label not in others for label in labels], dtype=bool)

    def _warn_of_marks(self, labels: Sequence[Any], notes: Notes) -> None:
        marks = [name for name in _distinct(labels) if str(name).casefold() in DOUBTFUL_MARKS]
        if marks and not self.may_lack_classes:
            notes.add(
                f"'{marks[0]}' was taken as a class, but may mean that a sample has none. Set "
                "classes to those that are to be told apart.",
                warning=True,
            )

    def applied(self, labels: Sequence[Any], notes: Notes) -> Sequence[Any]:
        """The labels of the samples that were kept. What is decided goes into ``notes.classes``.

        What an earlier step put there holds, unless the labels or the user say otherwise.
        """
        present, earlier = _distinct(labels), notes.classes
        if len(present) != 2 or earlier.stated_positive not in present:
            earlier = Classes()
        elif earlier.rest not in present:
            earlier = Classes(stated_positive=earlier.stated_positive)
        notes.classes = earlier
        if self.reference is not None and not self.may_lack_classes:
            positive = self._other_than_reference(present, notes)
            if positive != earlier.stated_positive:
                notes.classes = Classes(stated_positive=positive)
        if self.positive is None or self.reference is not None:
            return labels
        positive = self._class_named(self.positive, present, notes)
        if earlier.rest is not None and positive == earlier.stated_positive:
            return labels
        if positive == earlier.rest and earlier.own_names:
            labels = [earlier.own_names.get(label, label) for label in labels]
            present, positive = _distinct(labels), earlier.own_names[positive]
        rest = REST if positive != REST else "others"
        members = tuple(str(name) for name in present if name != positive)
        notes.classes = Classes((), str(positive), rest, members)
        if len(members) == 1:
            notes.add(f"'{positive}' is set against '{members[0]}', which tables call '{rest}'.")
        else:
            notes.add(f"'{positive}' is set against '{rest}': {examples(members)}.")
        return [str(label) if label in ("", positive) else rest for label in labels]

    def _other_than_reference(self, present: list[Any], notes: Notes) -> Any:
        reference = self._class_named(self.reference, present, notes)
        if len(present) != 2:
            raise InputError(
                f"reference names the control of two classes, and there are {len(present)}"
                f" ({examples(present)}). Choose two with `classes`, or set one against all others"
                " with `positive` alone."
            )
        if (
            self.positive is not None
            and self._class_named(self.positive, present, notes) == reference
        ):
            raise InputError(f"'{reference}' cannot be both positive and the reference.")
        return next(name for name in present if name != reference)

    def _class_named(self, name: Any, present: list[Any], notes: Notes) -> Any:
        """An earlier `positive` may have made it `rest`."""
        match = match_class(name, present)
        if match is None and notes.classes.rest in present:
            match = notes.classes.with_names(present).named(name)
        if match is None and not self.may_lack_classes:
            raise unknown_name(name, list(map(str, present)), "class", self.place)
        return name if match is None else match


def with_label(adata: AnnData, settings: Settings, is_cohort: bool = False) -> AnnData:
    """As a reader leaves a file: the chosen samples, with their classes in ``obs["label"]``."""
    notes, texts = Notes.of(adata), label_texts(adata, settings.label or "label")
    heading, labels = str(texts.name), texts.fillna("").to_numpy(object, copy=True)
    marks = {text for text in set(labels) if text.casefold() in PORTAL_MARKS}
    labels[np.isin(labels, list(marks.difference(settings.classes or ())))] = ""
    if heading not in ("label", notes.label):
        notes.classes = Classes()
    place = f"the column '{heading}'"
    choice = ClassChoice(settings.classes, settings.positive, settings.reference, place, is_cohort)
    is_kept = choice.kept(labels.tolist(), notes) & (labels != "")
    if len(unlabelled := adata.obs_names[labels == ""]):
        if not settings.drop_unlabelled:
            raise InputError(
                f"The label is missing for {len(unlabelled):,} of the {adata.n_obs:,} samples"
                f" ({examples(unlabelled)}). Fill it in, or set `drop_unlabelled: true`."
            )
        notes.add(f"Dropped {listed(unlabelled, 'sample')} without a label.")
        notes.leave_out(len(unlabelled), NO_LABEL)
    _warn_of_spellings(labels[is_kept].tolist(), settings.classes or (), notes)
    chosen = choice.applied(labels[is_kept].tolist(), notes)
    adata = adata if is_kept.all() else part_of(adata, is_kept)
    obs = adata.obs.copy()
    if heading != "label":
        notes.label = heading
        if "label" in obs:
            obs = obs.rename(columns={"label": free_label_heading(obs.columns, notes)})
    obs["label"] = categorical(list(chosen))
    labelled = AnnData(adata.X, obs, adata.var)
    notes.attach(labelled, already_raised=Notes.of(adata).warnings)
    return labelled


def free_label_heading(headings: Iterable[Any], notes: Notes) -> str:
    """The new name of a column of the user's that is called ``label``."""
    name = numbered([*headings, ORIGINAL_LABEL])[-1]
    notes.add(f"The column 'label' is kept as '{name}'.")
    return name


def unify_spelling(labels: list[str], wanted: Sequence[str], notes: Notes) -> list[str]:
    """In a file, labels that differ only in case or a final stop are one class."""
    unified: dict[str, str] = {}
    for commonest, *others in _spelling_variants(labels, wanted):
        unified |= dict.fromkeys(others, commonest)
        affected = counted(sum(label in others for label in labels), "sample")
        notes.add(
            f"The label of {affected} was read as '{commonest}' in place of "
            f"{examples(map(repr, others))}. To keep them apart, list each under `classes`."
        )
    return [unified.get(label, label) for label in labels]


def _warn_of_spellings(labels: list[str], wanted: Sequence[str], notes: Notes) -> None:
    for variants in _spelling_variants(labels, wanted):
        notes.add(
            f"The labels {examples(map(repr, variants))} differ only in their spelling, and count"
            " as different classes. Spell them alike, or else list each under `classes`.",
            warning=True,
        )


def _spelling_variants(labels: list[str], wanted: Sequence[str]) -> list[list[str]]:
    """The spellings of each class that has several, the commonest first."""
    spellings = defaultdict(list)
    for label, _ in Counter(filter(None, labels)).most_common():
        spellings[normalize_name(label).rstrip(".,;")].append(label)
    # Genotypes such as AA and Aa differ in nothing else.
    if len(spellings) == 1:
        return []
    several = (same for same in spellings.values() if len(same) > 1)
    return [same for same in several if len(set(same) & set(wanted)) < 2]


def _distinct(labels: Sequence[Any]) -> list[Any]:
    return sorted(set(labels) - {""})
