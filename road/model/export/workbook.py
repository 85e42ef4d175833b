"""A model as a workbook of live formulas: values are pasted in, and classes come out."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

import road
from road.base import InputError, shortened
from road.model.export.formula import Formula

# A plate's worth for a panel. A model that reads thousands of genes gets fewer, to stay quick.
_MOST_SAMPLES = 96
_LEAST_SAMPLES = 12
_MOST_CELLS = 200_000
# Rows of the sheet Steps, which has a column for each sample as Values does. Genes follow them.
_STATE, _DEPTH, _LEVEL, _SPREAD, _FIRST = 2, 3, 4, 5, 6
# Excel's limits. It has some for a formula too, so none here grows with the model.
_MOST_ROWS, _MOST_COLUMNS, _MOST_CHARACTERS = 1_048_576, 16_384, 32_767


def write_workbook(formula: Formula, path: Path) -> None:
    with path.open("wb") as file, Workbook(file) as book:
        sheets = _Sheets(book, formula)
        sheets.write_constants()
        n_samples = int(np.clip(_MOST_CELLS // len(formula.genes), _LEAST_SAMPLES, _MOST_SAMPLES))
        for place in range(1, n_samples + 1):
            sheets.write_steps(place)
            sheets.write_result(place)


def _write_column(
    sheet: Any, row: int, column: int, cells: Iterable[Any], style: Any = None
) -> None:
    """Text stays text. XlsxWriter's own `write` takes a name such as {=1+1} for a formula."""
    for place, cell in enumerate(cells, row):
        if place >= _MOST_ROWS or column >= _MOST_COLUMNS:
            raise _too_large(f"{_MOST_ROWS:,} rows and {_MOST_COLUMNS:,} columns")
        if not isinstance(cell, str):
            sheet.write_number(place, column, cell, style)
        elif len(cell) > _MOST_CHARACTERS:
            raise _too_large(f"{_MOST_CHARACTERS:,} characters in a name ({shortened(cell)})")
        elif cell.startswith("<r>") and cell.endswith("</r>"):
            # In one piece, XlsxWriter would take it for markup of its own.
            sheet.write_rich_string(place, column, cell[0], cell[1], cell[2:])
        elif cell:
            sheet.write_string(place, column, cell, style)


def _too_large(limit: str) -> InputError:
    return InputError(
        f"The model does not fit into a workbook, as Excel allows only {limit}. Export it as .R"
        " or .tsv, or train a panel."
    )


class _Sheets:
    def __init__(self, book: Any, formula: Formula) -> None:
        self.f = formula
        self.bold = book.add_format({"bold": True})
        self.about, self.values, self.results, self.model, self.steps = map(
            book.add_worksheet, ("About", "Values", "Results", "Model", "Steps")
        )
        self.as_text = book.add_format({"num_format": "@"})
        self.wrapped = book.add_format({"text_wrap": True, "valign": "top"})
        self.decimals = book.add_format({"num_format": "0.000"})
        self.inputs = [*formula.genes, *(covariate.name for covariate in formula.covariates)]
        # The genes are followed by the covariates' terms, on the sheets Model and Steps.
        self.size = len(formula.signature)
        self.n_rows = len(formula.signature) + len(formula.terms)
        # The scores follow, and then a row for each covariate: whether its value can be used.
        self.first_known = _FIRST + self.n_rows + len(formula.intercept)
        self.columns: dict[str, str] = {}

    def write_constants(self) -> None:
        f = self.f
        bold = self.bold
        lines = [
            f"A classifier from ROAD {road.__version__}",
            (
                "Paste each sample's values into a column of the sheet Values, in the order of the"
                f" names in its column A. Give {f.values}. The classes appear on the sheet Results."
            ),
            (
                "Unlike road predict, this workbook does not check the samples for a shift or for"
                " novelty."
            ),
            "How a sample is scored, with the numbers on the sheet Model:",
            *(f"{number}. {step}" for number, step in enumerate(f.steps(), 1)),
        ]
        self.about.set_column(0, 0, 100, self.wrapped)
        _write_column(self.about, 0, 0, lines)
        self.values.set_column(0, 0, 24, self.as_text)
        _write_column(self.values, 0, 0, ["Sample", *self.inputs])
        self.values.freeze_panes(1, 1)
        titles = ["sample", "predicted", "score", *(f"probability_{name}" for name in f.classes)]
        if f.covariates:
            titles.append("note")
        self.results.set_column(0, len(titles) - 1, 22, self.decimals)
        for place, title in enumerate(titles):
            _write_column(self.results, 0, place, [title], bold)

        names = [
            *f.genes[f.signature],
            *(f"{name}={level}" if level else name for name, level in f.terms),
        ]
        weights = np.vstack([f.weights, f.adjustment.weights]) if f.adjustment else f.weights
        constants: dict[str, Any] = {"name": names, "lower": f.lower, "upper": f.upper}
        constants |= {f"weight {k + 1}": column for k, column in enumerate(weights.T)}
        if f.panel:
            constants |= {"typical": f.panel.typical, "share": f.panel.shares}
        if f.adjustment:
            constants |= {
                "covariate typical": f.adjustment.centre,
                "covariate level": [level for _, level in f.terms],
            }
            constants |= {f"slopes {k + 1}": row for k, row in enumerate(f.adjustment.slopes)}
        constants |= {
            "intercepts": f.intercept,
            "classes": f.classes,
            "names to paste": self.inputs,
        }
        self.model.set_column(0, len(constants), 18)
        for place, (title, column) in enumerate(constants.items()):
            _write_column(self.model, 0, place, [title], bold)
            _write_column(self.model, 1, place, column)
            self.columns[title] = xl_col_to_name(place)
        self.steps.set_column(0, 0, 24)
        scores = [f"score {k + 1}" for k in range(len(f.intercept))]
        known = [f"{covariate.name} is known" for covariate in f.covariates]
        titles = ["state", "depth", "level", "spread", *names, *scores, *known]
        _write_column(self.steps, _STATE - 1, 0, titles)
        size = len(self.inputs)
        same = f"EXACT(Values!A2:A{size + 1},{self._range('names to paste', size)})"
        self.steps.write_formula(0, 0, f"=SUMPRODUCT(--{same})={size}", None, "")

    def write_steps(self, place: int) -> None:
        f = self.f
        letter = xl_col_to_name(place)
        n_genes = len(self.f.genes)
        given = f"Values!{letter}$2:{letter}${n_genes + 1}"

        def put(row: int, text: str) -> None:
            self.steps.write_formula(
                row - 1, place, f'=IF({letter}${_STATE}="ready",{text},"")', None, ""
            )

        def logged(cells: str) -> str:
            floored = f"({cells}>0)*{cells}" if f.transform == "log_floored" else cells
            return cells if f.transform == "none" else f"(LN(1+{floored}/{letter}${_DEPTH})/LN(2))"

        faults = {
            "$A$1<>TRUE": "the names in Values were changed",
            f"COUNT({given})<{n_genes}": "a value is missing or is text",
        }
        if f.most_ct:
            faults[f"MAX({given})>={f.most_ct:g}"] = "a value is too high for a Ct value"
        if f.transform in ("log", "log_cpm"):
            faults[f"MIN({given})<0"] = "values must not be logged"
        if f.normalize != "none" or f.transform in ("log_cpm", "log_floored"):
            faults[f"MIN({given})=MAX({given})"] = "all values are the same"
        state = "".join(
            f'IF({test},"{text}",' for test, text in ({f"COUNTA({given})=0": ""} | faults).items()
        )
        self.steps.write_formula(
            _STATE - 1, place, f'={state}"ready"{")" * (len(faults) + 1)}', None, ""
        )

        depth = "1" if f.transform in ("none", "log") else f'SUMIF({given},">0")/1000000'
        every = logged(given)
        level, spread = "0", "1"
        if f.panel:
            share, typical = self._range("share", self.size), self._range("typical", self.size)
            depth = "1"
            if f.panel.evens_depth:
                depth = (
                    f"SUMPRODUCT({share}*2^(-{typical})*({given}>0)*{given})"
                    f"/SUMPRODUCT({share}*(1-2^(-{typical})))"
                )
            level = f"SUMPRODUCT({share}*({every}-{typical}))"
        elif f.normalize == "standardize":
            level = f"SUMPRODUCT(1*{every})/{n_genes}"
            spread = f"SQRT(SUMPRODUCT(({every}-{letter}${_LEVEL})^2)/{n_genes - 1})"
        for row, text in ((_DEPTH, depth), (_LEVEL, level), (_SPREAD, spread)):
            put(row, text)

        for k, gene in enumerate(f.signature):
            value = logged(f"Values!{letter}{gene + 2}")
            z = f"({value}-{letter}${_LEVEL})/{letter}${_SPREAD}"
            if f.normalize == "ranks":
                twice_the_rank = f"SUMPRODUCT(({every}<{value})+({every}<={value}))+1"
                z = f"NORMSINV(({twice_the_rank})/{2 * (n_genes + 1)})"
            if f.adjustment:
                z += f"-{self._explained(letter, k)}"
            held = f"MEDIAN({self._cell('lower', k)},{z},{self._cell('upper', k)})"
            put(_FIRST + k, f"IF({value}=0,{z},{held})" if f.keeps_zeros else held)
        for row, text in self._covariate_rows(letter).items():
            put(row, text)
        for k in range(len(f.intercept)):
            terms = f"{letter}{_FIRST}:{letter}{_FIRST + self.n_rows - 1}"
            weights = self._range(f"weight {k + 1}", self.n_rows)
            intercept = self._cell("intercepts", k)
            put(_FIRST + self.n_rows + k, f"SUMPRODUCT({terms},{weights})+{intercept}")

    def _explained(self, letter: str, gene: int) -> str:
        """The part of a signature gene that the covariates explain."""
        n_terms = self.n_rows - self.size
        last_column = self.columns[f"slopes {n_terms}"]
        slopes = f"{self._cell('slopes 1', gene)}:${last_column}${gene + 2}"
        terms = f"{letter}{_FIRST + self.size}:{letter}{_FIRST + self.n_rows - 1}"
        return f"SUMPRODUCT(MMULT({slopes},{terms}))"

    def _covariate_rows(self, letter: str) -> dict[int, str]:
        """A missing number or an unknown level counts as the training samples' average."""
        rows = {}
        first = 0
        for place, covariate in enumerate(self.f.covariates):
            cell = f"Values!{letter}{len(self.f.genes) + place + 2}"
            if covariate.levels:
                given = f'LOWER(TRIM({cell}&""))'
                terms = range(first, first + len(covariate.levels))
                levels = self._range("covariate level", len(terms), first)
                is_known = f"SUMPRODUCT(--EXACT({given},LOWER({levels})))>0"
                values = [
                    f"EXACT({given},LOWER({self._cell('covariate level', term)}))" for term in terms
                ]
            else:
                is_known = f'IF({cell}="",FALSE,ISNUMBER({cell}+0))'
                values = [cell]
            known_row = self.first_known + place
            rows[known_row] = f"IF({is_known},1,0)"
            for term, value in enumerate(values, first):
                centred = f"{value}-{self._cell('covariate typical', term)}"
                rows[_FIRST + self.size + term] = f"IF({letter}{known_row}=1,{centred},0)"
            first += len(values)
        return rows

    def write_result(self, place: int) -> None:
        f = self.f
        letter = xl_col_to_name(place)
        n_classes = len(self.f.classes)
        first = _FIRST + self.n_rows
        classes = self._range("classes", n_classes)
        self.values.write(0, place, f"Sample {place}", self.bold)
        if n_classes == 2:
            score = f"Steps!{letter}{first}"
            predicted = f"INDEX({classes},1+({score}>0))"
            odds = f"MEDIAN(-500,{f.slope!r}*{score}+{f.offset!r},500)"
            chances = [f"1/(1+EXP({odds}))", f"1/(1+EXP(-{odds}))"]
        else:
            scores = f"Steps!{letter}{first}:{letter}{first + n_classes - 1}"
            score = f"MAX({scores})-LARGE({scores},2)"
            predicted = f"INDEX({classes},MATCH(MAX({scores}),{scores},0))"
            total = f"SUMPRODUCT(EXP({f.slope!r}*({scores}-MAX({scores}))))"
            chances = [
                f"EXP({f.slope!r}*(Steps!{letter}{first + k}-MAX({scores})))/{total}"
                for k in range(n_classes)
            ]
        state = f"Steps!{letter}{_STATE}"
        cells = [
            f'IF({state}="","",Values!{letter}1&"")',
            f'IF({state}="ready",{predicted},{state})',
        ]
        numbers = [
            score,
            *(f"{f.floor!r}+{1 - f.floor * n_classes!r}*{chance}" for chance in chances),
        ]
        cells += [f'IF({state}="ready",{number},"")' for number in numbers]
        if f.covariates:
            last_known = self.first_known + len(f.covariates) - 1
            known = f"Steps!{letter}{self.first_known}:{letter}{last_known}"
            note = "a covariate is missing or not understood, and counts as the training average"
            cells.append(f'IF({state}="ready",IF(MIN({known})=0,"{note}",""),"")')
        for column, text in enumerate(cells):
            self.results.write_formula(place, column, f"={text}", None, "")

    def _cell(self, title: str, place: int) -> str:
        return f"Model!${self.columns[title]}${place + 2}"

    def _range(self, title: str, size: int, first: int = 0) -> str:
        return f"{self._cell(title, first)}:${self.columns[title]}${first + size + 1}"
