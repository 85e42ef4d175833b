"""The choices of preprocessing."""

from dataclasses import dataclass, field

from road.base import check_choice, check_share
from road.settings.declaration import FRACTION, Option, Stage, declarations, declare, one_of


@dataclass(frozen=True, kw_only=True)
class Preprocessing:
    """What is done to the expression values before a classifier sees them.

    The steps are taken in the order of the parameters. A model keeps these settings, and treats
    new samples in the same way.

    Parameters
    ----------
    transform
        `"log"` takes log2(1 + x), and `"log_cpm"` takes that of the counts per million.
        `"log_floored"` is `"log_cpm"` with negative intensities counted as 0. `"none"` leaves the
        values alone. `"auto"` takes `"log_cpm"` or `"log_floored"` for counts, TPM and other values
        that have not been logged, and `"none"` for the rest.
    normalize
        How the samples are made comparable, each on its own. `"standardize"` brings a sample to a
        mean of 0 and a standard deviation of 1, as the paper does. `"ranks"` replaces its values
        by the normal quantiles of their ranks. `"panel"` uses the signature's own genes alone, so
        that no other gene needs to be measured later. `"none"` leaves the samples as they are.
        `"auto"` is `"standardize"`, unless there are few genes and that would erase the difference
        between the classes, as when all are markers that rise together. The samples then keep
        their level, and `transform="auto"` logs counts without scaling them to a million.
    min_expression
        A gene counts as expressed in a sample if its value, before any transform, is above this.
    min_fraction
        A gene is used only if it is expressed in at least this share of the training samples.
    impute
        `"mean"` replaces a missing value by the gene's mean in the training samples. With
        `"none"`, training data with missing values is refused.

    Examples
    --------
    >>> import road
    >>> steps = road.Preprocessing(transform="log_cpm", min_expression=10, min_fraction=0.2)
    >>> steps.normalize
    'auto'
    """

    transform: str = field(
        default="auto",
        metadata=declare(
            one_of("auto", "none", "log", "log_cpm", "log_floored"),
            Stage.PREPARE,
            option=Option("auto, none, log, log_cpm or log_floored."),
        ),
    )
    normalize: str = field(
        default="auto",
        metadata=declare(
            one_of("auto", "standardize", "ranks", "none", "panel"),
            Stage.PREPARE,
            option=Option("auto, standardize, ranks, panel or none."),
        ),
    )
    min_expression: float = field(default=0.0, metadata=declare({"type": "number"}, Stage.PREPARE))
    min_fraction: float = field(default=0.0, metadata=declare(FRACTION, Stage.PREPARE))
    impute: str = field(
        default="none",
        metadata=declare(one_of("none", "mean"), Stage.PREPARE, option=Option("none or mean.")),
    )

    def __post_init__(self) -> None:
        for name, declared in declarations(self).items():
            if "enum" in declared.values:
                check_choice(name, getattr(self, name), declared.values["enum"])
        check_share("min_fraction", self.min_fraction)

    @property
    def compares_genes(self) -> bool:
        """Whether a gene's value depends on the sample's other genes."""
        return self.normalize != "none" or self.transform in ("log_cpm", "log_floored")


AS_GIVEN = Preprocessing(transform="none", normalize="none")
