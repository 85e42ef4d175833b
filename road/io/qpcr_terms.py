"""What qPCR instruments, and the people who use them, call their measures and controls."""

import re

from road.base.names import normalize_name

CT, MEAN_CT, DELTA_CT = "Ct", "mean Ct", "delta Ct"
DELTA_DELTA_CT, NEGATED_CT, FOLD_CHANGE = "delta-delta Ct", "negated Ct", "fold change"
_CYCLE = r"(eq|adjusted|raw|throughhole)?(c[tqp]|crt)(values?|d?rn?)?"
_MEAN = r"(mean|avg|average)"
# The most suitable first.
KINDS = {
    CT: re.compile(_CYCLE),
    MEAN_CT: re.compile(rf"{_MEAN}{_CYCLE}|{_CYCLE}{_MEAN}"),
    DELTA_CT: re.compile(rf"{_MEAN}?d{_CYCLE}{_MEAN}?"),
    DELTA_DELTA_CT: re.compile(rf"{_MEAN}?dd{_CYCLE}{_MEAN}?"),
    NEGATED_CT: re.compile(rf"(\d*-|neg(ative)?|minus)d*{_CYCLE}"),
    FOLD_CHANGE: re.compile(
        rf"rq|fold-?change|relative(quantity|(normali[sz]ed)?expression)|2[\^*]*-?d+{_CYCLE}"
    ),
}
# Applied Biosystems writes the t of Ct in Cyrillic. Saved as Windows-1252, it becomes "?", as
# a delta does.
_SPELLINGS = (
    (re.compile(r"(?<=c)[\u0442?]|(?<=cr)\u0442"), "t"),
    (re.compile(r"delta|[\u03b4\u2206\u25b3?]"), "d"),
    (re.compile(r"[\s_.()\[\]]|(?<=[a-z])-"), ""),
)
_LONGEST_HEADING = 40

# Only qPCR instruments write these in place of a number.
NON_DETECT_WORDS = frozenset({"undetermined", "undet", "undet.", "no ct", "no cq", "no amp"})
# Other assays write these too, so they count only in a column of Ct values.
NON_DETECT_IN_CT_COLUMN = re.compile(
    r"n/a|n[./]? ?d\.?|not? detect\w*|undetect\w*|neg(ative)?|no (c\(t\)|cp|amplification)"
    r"|[>\u2265]=? ?\d\d([.,]\d*)?|\d\d\+",
    re.IGNORECASE,
)
# As `names.words`. A bare "control" is a class of patients as often as a kind of well.
_CONTROL = (
    r"ntc|nrt|(no|minus) ?(template|rt|amplification)( control)?|blank"
    r"|(neg|pos)(ative|itive)? ?(ctrl|control)"
)
CONTROL_TASK = re.compile(
    rf"({_CONTROL}|nac|std|standard|(target|ref) (negative|standard))( ?\d+)?"
)
# As a sample's name, NAC is a treatment more often than a control.
CONTROL_SAMPLE = re.compile(
    rf"({_CONTROL}|(water|(dd?)?h2o)( (control|ctrl|blank))?)( ?\d+)?|(std|standard) ?\d+"
    r"|.* (no|minus) ?rt"
)
# Its sign is all that tells this from a patient after radiotherapy.
WITHOUT_RT = re.compile(r"(.*[ _(])?([-\u2212] ?RT|RT ?[-\u2212]$)\)?([ _]?\d+)?", re.IGNORECASE)


def qpcr_kind(heading: str) -> str | None:
    """The key of `KINDS` that a heading names, such as `CT` for ``Cq``."""
    if len(heading) > _LONGEST_HEADING:
        return None
    key = normalize_name(heading).replace("\u2212", "-")
    for pattern, spelling in _SPELLINGS:
        key = pattern.sub(spelling, key)
    return next((kind for kind, pattern in KINDS.items() if pattern.fullmatch(key)), None)


def is_lower_more(kind: str) -> bool:
    return kind not in (NEGATED_CT, FOLD_CHANGE)
