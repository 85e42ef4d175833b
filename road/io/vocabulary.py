"""What the field's headings and ids look like. Headings are matched as `names.words`."""

import re
from collections.abc import Sequence

from road.base.names import words

_ID = r"(ids?|names?|number|no|code|symbols?|accession( number)?)"
GENE_HEADING = re.compile(
    r"(gene|probe( ?set)?|feature|transcript|protein|mirna|cpg|ensembl|entrez|hugo|hgnc|refseq)s?"
    rf"( ?gene)?( ?stable)?( ?({_ID}|description))?|symbols?|id ref|tracking id|target id"
)
SAMPLE_HEADING = re.compile(
    rf"(sample|patient|subject|specimen|case|cell|barcode|array|donor|individual|run)s?( ?{_ID})?"
)
_PLAIN_ID_HEADING = re.compile(rf"{_ID}|u?id|identifier|index|row ?(names?)?|unnamed 0|x|")
# Iduronate 2-sulfatase, in man and in the mouse.
_GENES_LIKE_HEADINGS = "IDS", "Ids"
_LEADING = 3
LABEL_HEADING = re.compile(r"labels?|class(es)?|class ?labels?|target|y")

# Columns beside the samples that hold numbers about a gene, or a summary of its values.
GENE_ANNOTATION = re.compile(
    r"(gene|transcript|exon|effective|eff)? ?(length|width)|chr|chrom(osome)?( name)?|seqnames?"
    r"|strand|(gene )?(start|end|stop) (position|pos|bp)|gc( content| percent)?|gweight|gorder"
    r"|base ?mean|log2? ?f(old ?)?c(hange)?|lfcse|ave ?expr|log ?cpm|padj|fdr|adj p val"
    r"|(.* )?[pq] ?val(ue)?( \d+)?|(.* )?detection|total|sum|mean|average|median|tax ?id"
    r"|(tss|tes|tx|cds|gene|transcript|exon|chrom|chromosome) ?(start|end|stop|position|pos)"
    r"|(.* )?(bead stde(rr|v)|nbeads)|stat|tss"
    r"|(max|plate)? ?lod|missing data freq"
)
# A statistic over the samples, as nSolver and spreadsheets add them. SD is also stable disease.
_STATISTIC = r"avg|average|mean|median|st ?dev(iation)?|standard deviation|variance"
SUMMARY = re.compile(
    rf"(.* )?({_STATISTIC})( .*)?|(min|max)(imum)? (counts?|value|signal|expression)"
    r"|(min|max)imum|samples (above|below) \D*"
)
# Alone, these may be the time points of an experiment.
GENE_POSITION = re.compile(r"start|end|stop|pos(ition)?")
CHROMOSOME = re.compile(r"chr|chrom(osome)?( name)?|seqnames?|strand")
# Numbers about a sample. Left among the genes, an outcome would predict itself.
# EFS and SET are genes, so they are not here.
SAMPLE_ANNOTATION = re.compile(
    r"labels?|class(es)?|class ?labels?|target|y|group|condition|outcome|response|responder"
    r"|diagnosis|disease|phenotype|(sub)?type|treatment|status|event|censor(ed)?|relapse|dead|death"
    r"|age( at .*)?|sex|gender|bmi|stage|grade|batch|plate|well|replicate|split|fold|train(ing)?"
    r"|time|os|survival|follow ?up|eweight|(grand )?totals?|sum|mean|average"
    r"|(os|efs|pfs|dfs|rfs|dss|surv|survival|follow ?up|vital) ?"
    r"(time|days|months|years|status|event)"
)
_OUTCOME = (
    r"surv(ival|ived)?|follow ?up|relapsed?|recurrence|progression|metastas[ie]s|dea(d|th)|deceased"
    r"|vital|censor(ed|ing)?|event|respon(se|der)|outcome|os|pfs|dfs|rfs|dss|efs|dmfs|dfi|pfi"
    r"|fu ?(time|stat(us)?)"
)
_CLINICAL = (
    rf"{_OUTCOME}|age|birth|diagnosis|stage|grade|gleason|size|diam(eter)?|(pos)?nodes|cohort"
    r"|(chemo|radio)?therapy|chemo|smok(er|ing)|tmb|msi score|mutation count"
)
# These say nothing alone.
_QUALIFIER = (
    r"overall|disease|cancer|specific|free|distant|from|to|last|best|is|had|t|e|in|at|of|yes"
    r"|time|days?|weeks?|months?|years?|status|flag|indicator|\d\d? ?(y|yr|years?)|[01]|[cm]m"
    r"|tumou?r|lymph|examined|positive|initial|pathologic(al)?|clinical|histologic(al)?|hormone"
    r"|score|nonsynonymous|mantis"
)
_OUTCOME_NAME, _CLINICAL_NAME = (
    re.compile(rf"(({_QUALIFIER}) ?)*({core})( ?({core}|{_QUALIFIER}))*")
    for core in (_OUTCOME, _CLINICAL)
)
_SHORT_OUTCOME = re.compile(r"[PDR]FS|DSS|DMFS|[DP]FI|pCR|[pdr]fs|dmfs")
_LONGEST_CLINICAL_NAME = 60
# NanoString's classes of probe that measure no gene.
CONTROL_PROBE = re.compile(r"positive|negative|ligation|spike ?in|binding|purification")
# The tallies that HTSeq and STAR put among the genes.
READ_TALLY = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)

_GENE_ID = re.compile(
    r"ENS[A-Z]*[GT]\d{6,}.*|.+[_-][as]t|AFFX.+|ILMN_\d+|A_\d\d_P\d+|cg\d{8}|[NX][MR]_\d+.*|FBgn\d+"
    r"|WBGene\d+|AT[1-5]G\d{5}|Y[A-P][LR]\d{3}[WC].*|(hsa|mmu)-.+|(gene|probe|feature)[ _.-]?\d+"
    r"|g\d+",
    re.IGNORECASE,
)
# Large families and well-studied genes: any long list of symbols holds several.
_GENE_SYMBOL = re.compile(
    r"(ZNF|ZFP|TMEM|CCDC|RP[LS]|COL|KRT|CXC[LR]|CC[LR]|CYP|ABC[A-G]|ADAM|MMP|CDK|MAPK|WNT|FGF|HOX[A-D]"
    r"|NDUF[ABS]|PSM[A-D]|EIF|LINC|BRCA|ERBB|CCN[A-E]|FOX[A-P]|GATA|STAT|SOX)\d+[A-Z]?\d*"
    r"|SLC\d+A\d+|C\d+ORF\d+|HLA-\w+|MT-\w+|A1BG|A2M|AAAS|AACS|ACTB|GAPDH|B2M|TP53|EGFR|MYCN?|ESR1"
    r"|PTEN|KRAS|BRAF|MKI67|VIM|CDH1|BCL2|TNF|IL6|AKT1|CD3[DEG]|CD8A|CD79A|MS4A1|LYZ|NKG7|XIST"
    r"|U[1-8]|Y_RNA|5S_rRNA|7SK|Metazoa_SRP|SNOR[AD]\d+",
    re.IGNORECASE,
)
_SAMPLE_ID = re.compile(
    r"GSM\d+.*|[SED]RR\d+.*|TCGA[-.].+|GTEX[-.].+|.*[ACGT]{12,}([-._]\d+)?|.+\.(bam|cel)(\.gz)?"
    r"|(sample|patient|subject|cell|donor|case|control|ctrl|tumou?r|normal)[ _.-]?\d+.*"
    r"|(s|pt)[ _.-]?\d{1,4}|.+[_.-]rep\d+",
    re.IGNORECASE,
)
_WORD_START = re.compile(r"(?<=[a-z]{3})(?=[A-Z][a-z]{2})")
_MONTH = r"(jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]?"
DATE = re.compile(
    rf"\d\d?[-./ ]+{_MONTH}([-./ ]+\d+)?|{_MONTH}[-/ ]\d\d|\d{{4}}-\d\d-\d\d( 00:00:00)?"
    r"|\d\d?[/.]\d\d?[/.](\d\d|\d{4})",
    re.IGNORECASE,
)


def heading_is(pattern: re.Pattern[str], heading: str) -> bool:
    return pattern.fullmatch(words(heading)) is not None


def is_id_heading(heading: str) -> bool:
    patterns = (GENE_HEADING, SAMPLE_HEADING, _PLAIN_ID_HEADING)
    key = words(heading)
    return heading not in _GENES_LIKE_HEADINGS and any(p.fullmatch(key) for p in patterns)


def names_ids(heading: str, column: int = 0) -> bool:
    """As `is_id_heading`, for a column of numbers. X may be a gene, and so may run or ids."""
    if not is_id_heading(heading):
        return False
    key = words(heading)
    may_be_gene = key in ("ids", "hugo") or SAMPLE_HEADING.fullmatch(key)
    return key != "x" and not (may_be_gene and column >= _LEADING)


def names_sample_fact(name: str) -> bool:
    return not name[-1:].isdigit() and heading_is(SAMPLE_ANNOTATION, name)


def names_outcome(name: str) -> bool:
    """Whether a name is made of nothing but an outcome's words, as ``days_to_death`` is."""
    return _is_made_of(_OUTCOME_NAME, name)


def names_clinical(name: str) -> bool:
    """As `names_outcome`, and also for such as ``tumor_size`` or ``Age (years)``."""
    return _is_made_of(_CLINICAL_NAME, name)


def _is_made_of(pattern: re.Pattern[str], name: str) -> bool:
    if name[-1:].isdigit() or len(name) > _LONGEST_CLINICAL_NAME:
        return False
    if len(name) < 5:  # EFS is a gene.
        return _SHORT_OUTCOME.fullmatch(name) is not None
    return pattern.fullmatch(_spaced(name)) is not None and not may_be_gene(name)


def is_in_words(name: str) -> bool:
    """Whether a name is such as ``tumor_size`` or ``chemotherapy``, and no symbol or probe id."""
    lengths = [len(word) for word in _spaced(name).split() if word.isalpha()]
    return max(lengths, default=0) >= (4 if len(lengths) > 1 else 8) and not _GENE_ID.fullmatch(
        name
    )


def may_be_gene(name: str) -> bool:
    """Whether a name is a well-known symbol, an accession, or letters with a number."""
    is_numbered = name.replace("-", "").isalnum() and not name.isalpha()
    return bool(is_numbered or _GENE_SYMBOL.fullmatch(name) or _GENE_ID.fullmatch(name))


def _spaced(name: str) -> str:
    """As `names.words`, and with the words of ``survivalMonths`` apart."""
    return words(_WORD_START.sub(" ", name))


def look_like_genes(ids: Sequence[str]) -> bool:
    some = _spread(ids)
    symbols = _share(_GENE_SYMBOL, some)
    return _share(_GENE_ID, some) > 0.5 or (symbols > 0.02 and symbols * len(some) > 1.5)


def unlike_the_genes(ids: Sequence[str], edge: int) -> list[str]:
    """The odd names at either end of a list whose middle is all accessions or probe ids."""
    if len(ids) < 5 * edge or _share(_GENE_ID, _spread(ids[edge:-edge])) < 1:
        return []
    ends = [*ids[:edge], *ids[-edge:]]
    return [name for name in ends if name[:1].isalpha() and not _GENE_ID.fullmatch(name)]


def look_like_samples(ids: Sequence[str]) -> bool:
    return _share(_SAMPLE_ID, _spread(ids)) > 0.5


def pattern_of(name: str) -> str:
    """The name in lower case with each number as 0, so that ``S1`` and ``S23`` are equal."""
    return re.sub(r"\d+", "0", name.casefold())


def _spread(ids: Sequence[str]) -> Sequence[str]:
    return ids[:: 1 + len(ids) // 2000]


def _share(pattern: re.Pattern[str], ids: Sequence[str]) -> float:
    return sum(pattern.fullmatch(name) is not None for name in ids) / max(len(ids), 1)
