"""Write docs/options.md from the declarations in quickpath_core/options.py: python docs/make_options.py"""

from __future__ import annotations

from pathlib import Path

from quickpath_core.cli.options import network_flag
from quickpath_core.options import OPTIONS, TOPICS, Control, Option

PAGE = Path(__file__).with_name("options.md")
INTRODUCTION = """\
<!-- Made by docs/make_options.py from quickpath_core/options.py. Change those, and run the former. -->
# The options of a network

Each option has a name in [Python](reference.md), a flag on the [command line](cli.md), and one or two controls in
[QGIS](qgis.md). Scripts and models name a control by the word in capitals, and a choice by its number.
[Inputs](inputs.md) describes what the layers and tables may hold.
"""


def page() -> str:
    parts = [INTRODUCTION]
    for topic in TOPICS:
        rows = [_row(option) for option in OPTIONS.values() if option.topic == topic]
        parts.append(
            f"## {topic}\n\n| Option and flag | Default | Meaning | In QGIS |\n|---|---|---|---|\n{''.join(rows)}"
        )
    return "\n".join(parts)


def _row(option: Option) -> str:
    takes = (option.takes or "|".join(option.words)).replace("|", "\\|")
    default = "" if option.default is None else f"`{option.default}`"
    controls = "<br>".join(map(_control, option.controls))
    return f"| `{option.name}`<br>`{network_flag(option)} {takes}` | {default} | {option.help} | {controls} |\n"


def _control(control: Control) -> str:
    choices = ", ".join(f"{number} {value or 'not set'}" for number, value in enumerate(control.choices))
    return f"*{control.label}*, `{control.name}`" + (f": {choices}" if choices else "")


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
