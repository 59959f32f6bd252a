"""The planner's questions, each declared once.

The commands, QGIS's algorithms, the menu, the panel's forms and docs/questions.md are made from these declarations.
QGIS imports this package at its start, so a module here imports no library at its top.
"""
