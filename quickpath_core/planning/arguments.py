"""The help of the arguments that the planning results share."""

from ..words.arguments import SHARED

ARGUMENTS = SHARED | {
    "minutes": "The time limit within which people count as covered, or several limits.",
    "by_source": "Whether to count the people for each facility too. Each person belongs to the quickest facility.",
    "path": "The file to write, which ends in .html, or in .docx for Word.",
    "credit": "The source of the data, which is shown at the foot of the report.",
    "language": "The language of the report: 'en' for English or 'fr' for French.",
    "cell_size_m": "The side of a cell, in metres.",
}
