"""An outline as a Word document. QGIS has no library for that, nor always one that draws, so this needs only NumPy."""

from .package import save_docx

__all__ = ["save_docx"]
