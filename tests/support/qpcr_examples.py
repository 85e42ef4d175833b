"""One plate, written in the layouts of several instruments."""

from typing import NamedTuple

import numpy as np

SAMPLES = ["P1", "P2", "P3"]
GENES = ["GAPDH", "IL6"]


class Well(NamedTuple):
    sample: str
    gene: str
    ct: float | None
    state: str = "sound"


WELLS = [
    *(Well("P1", "GAPDH", ct) for ct in (18.25, 18.75)),
    *(Well("P1", "IL6", ct) for ct in (31.5, None)),
    Well("P2", "GAPDH", 20.25),
    Well("P2", "GAPDH", 29.5, "left out"),
    *(Well("P2", "IL6", None) for _ in range(2)),
    *(Well("P3", "GAPDH", ct, "left out") for ct in (11.5, 12.5)),
    *(Well("P3", "IL6", ct) for ct in (28.25, 28.75)),
    *(Well("water", gene, None, "control") for gene in GENES),
    *(Well("pool", gene, 15.5, "standard") for gene in GENES),
]
EXPECTED = np.array([[18.5, 31.5], [20.25, 32.5], [np.nan, 28.5]])
DETAILS = [["Block Type", "96-Well Block"], ["Quantification Cycle Method", "Ct"], []]


def rows(headings, row, non_detect, can_mark=True):
    """`row` gives the cells of a well, from its position, the well, and its Ct as written."""
    table = [headings]
    for number, well in enumerate(WELLS, 1):
        if can_mark or well.state != "left out":
            ct = non_detect if well.ct is None else well.ct
            table.append(row(f"A{number}", well, ct))
    return table


def task(well, unknown="UNKNOWN", control="NTC", standard="STANDARD"):
    return {"control": control, "standard": standard}.get(well.state, unknown)


def omit(well, yes="true", no="false"):
    return yes if well.state == "left out" else no


def applied(ct_heading="CT", sample="Sample Name", target="Target Name"):
    headings = ["Well", "Well Position", "Omit", sample, target, "Task", ct_heading, "Ct Threshold"]
    return rows(
        headings,
        lambda at, w, ct: [int(at[1:]), at, omit(w), w.sample, w.gene, task(w), ct, 0.2],
        "Undetermined",
    )


def cfx(non_detect):
    return rows(
        ["", "Well", "Fluor", "Target", "Content", "Sample", "Cq", "Cq Std. Dev"],
        lambda at, w, ct: (
            ["", at, "SYBR", w.gene, task(w, "Unkn-01", "NTC-01", "Std-01"), w.sample, ct, 0.1]
        ),
        non_detect,
        can_mark=False,
    )


CURVES = [["Well", "Cycle", "Target Name", "Rn", "Delta Rn"]]
CURVES += [[well, cycle, "IL6", 0.51, 0.01] for well in range(1, 9) for cycle in range(1, 41)]
SETUP = [["Well", "Sample Name", "Target Name", "Task"], [1, "P1", "GAPDH", "UNKNOWN"]]
FLUIDIGM_GROUPS = ["Chamber", "Sample", "Sample", "EvaGreen", "EvaGreen", "Ct", "Ct", "Ct"]

EXPORTS = {
    "QuantStudio": [
        *DETAILS,
        *applied(),
        [17, "B5", "false"],
        [],
        ["Analysis Type", "Singleplex"],
        ["Reference Sample", "P1"],
    ],
    "QuantStudio's sections": [
        *([f"* Calibration {number} is expired = No"] for number in range(40)),
        *(["[Sample Setup]"], *SETUP, [], ["[Amplification Data]"], *CURVES, []),
        *(["[Results]"], *applied(), [], ["[Melt Curve Raw Data]"], *CURVES),
    ],
    "a long preamble": [*([f"* Setting {number} = On"] for number in range(60)), *applied()],
    "Design and Analysis": [["# File Name: a.eds"], *applied("Cq", "Sample", "Target")],
    "StepOne": [*DETAILS, *applied("C\u0442")],
    "SDS": [
        ["SDS 2.4", "AQ Results", "1.0"],
        [],
        *applied("Ct", "Sample Name", "Detector Name"),
        ["Slope", "", "cycles/log decade"],
    ],
    "two plates": [*DETAILS, *applied()[:8], [], *DETAILS, applied()[0], *applied()[8:]],
    "CFX": cfx("N/A"),
    "CFX Maestro": [*DETAILS, *cfx("NaN")],
    "CFX with empty cells": cfx(""),
    "LightCycler 480": [
        ["Experiment: plate 1  Selected Filter: SYBR Green I"],
        *rows(
            ["Include", "Pos", "Name", "Target Name", "Type", "Cp", "Status"],
            lambda at, w, ct: (
                [
                    omit(w, "False", "True"),
                    at,
                    w.sample,
                    w.gene,
                    task(w, "Target Unknown", "Target Negative", "Target Standard"),
                    ct,
                    "",
                ]
            ),
            "",
        ),
    ],
    "LightCycler 96": rows(
        ["Position", "Sample Name", "Gene Name", "Cq", "Excluded", "Sample Type"],
        lambda at, w, ct: (
            [
                at,
                w.sample,
                w.gene,
                ct,
                omit(w, "Checked", "Unchecked"),
                task(w, "Unknown", "Negative control", "Standard"),
            ]
        ),
        "-",
    ),
    "Fluidigm": [
        *DETAILS,
        FLUIDIGM_GROUPS,
        *rows(
            ["ID", "Name", "Type", "Name", "Type", "Value", "Quality", "Call"],
            lambda at, w, ct: (
                [
                    f"S01-{at}",
                    w.sample,
                    task(w),
                    w.gene,
                    "Test",
                    ct,
                    0.9,
                    omit(w, "Fail", "Pass") if w.ct else "Fail",
                ]
            ),
            999,
        ),
    ],
    "AriaMx": rows(
        ["Well", "Well Name", "Well Type", "Target", "Cq (\u2206Rn)"],
        lambda at, w, ct: [at, w.sample, task(w), w.gene, ct],
        "No Cq",
        can_mark=False,
    ),
    "a person's own": rows(
        ["patient", "gene", "type", "Ct"],
        lambda _, w, ct: [w.sample, w.gene, task(w, "blood"), ct],
        "n.d.",
        can_mark=False,
    ),
}
EXPORTS["Fluidigm's last header"] = EXPORTS["Fluidigm"][len(DETAILS) + 1 :]
