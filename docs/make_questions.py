"""Write docs/questions.md from the catalogue in quickpath_core/questions: python docs/make_questions.py"""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path

from quickpath_core.cli.options import flag
from quickpath_core.options import Control
from quickpath_core.questions.catalogue import QUESTIONS
from quickpath_core.questions.spec import Input, Output, Question

PAGE = Path(__file__).with_name("questions.md")
INTRODUCTION = """\
<!-- Made by docs/make_questions.py from quickpath_core/questions. Change the catalogue, and run the script. -->
# The planner's questions

Each question is a command on the [command line](cli.md) and an algorithm in [QGIS](qgis.md). Beside the inputs on this
page, it takes the roads with their [options](options.md), or a [scenario](scenarios.md). Scripts and models name a QGIS
parameter by the word in capitals, and a choice by its number. Each algorithm also returns its finding as `SUMMARY`.
"""
INPUTS = "| Flag | In QGIS | Meaning |\n|---|---|---|"
OUTPUTS = "| Output | In QGIS | Content |\n|---|---|---|"


def page() -> str:
    """Make the text of the page. An input that means the same in several questions is described once."""
    rows = defaultdict(list)
    for question in QUESTIONS.values():
        for each in question.inputs:
            rows[each.name].append(input_row(each))
    shared = [alike[0] for alike in rows.values() if len(alike) > 1 and len(set(alike)) == 1]
    sections = [section(question, shared) for question in QUESTIONS.values()]
    return "\n".join([INTRODUCTION, *sections, "## Shared inputs\n", INPUTS, *shared]) + "\n"


def section(question: Question, shared: list[str]) -> str:
    lines = [
        f"## {question.title}\n",
        f"The command `{question.command}` and the algorithm `{question.algorithm}` have [a guide]({question.guide}).",
    ]
    if common := [f"`{flag(each.name)}`" for each in question.inputs if input_row(each) in shared]:
        lines.append(f"They take the [shared inputs](#shared-inputs) {', '.join(common)}.")
    if own := [input_row(each) for each in question.inputs if input_row(each) not in shared]:
        lines += ["", INPUTS, *own]
    numbers = [f"| | `{name.upper()}`, a number | {label}. |" for name, label in question.numbers.items()]
    return "\n".join([*lines, "", OUTPUTS, *map(output_row, question.outputs), *numbers, ""])


def input_row(declared: Input) -> str:
    remarks = [declared.help]
    if declared.default is not None and declared.kind != "switch":
        remarks.append(f"The default is `{declared.default}`.")
    if declared.suggested is not None:
        remarks.append(f"In QGIS the default is `{declared.suggested}`.")
    if declared.setting:
        remarks.append(f"A scenario gives its `{declared.setting}`.")
    return f"| `{flag(declared.name)}` | {'; '.join(map(parameter, declared.controls))} | {' '.join(remarks)} |"


def parameter(control: Control) -> str:
    choices = ", ".join(f"{number} {word or 'not set'}" for number, word in enumerate(control.choices))
    return f"`{control.name}`" + (f" ({choices})" if choices else "")


def output_row(output: Output) -> str:
    return f"| `{'-o' if output.is_main else flag(output.name)}` | `{output.parameter}` | {output.help} |"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
