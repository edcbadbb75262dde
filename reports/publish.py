"""Putting the reports in their folder, without ever leaving half a file there."""

import importlib.util
import shutil
import tempfile
from pathlib import Path

from bms.errors import BmsError
from bms.reports.content import Content
from bms.reports.page import render_page
from bms.reports.workbook import write_workbook

PAGE, WORKBOOK, CHART_SCRIPT = "index.html", "programme.xlsx", "plotly.min.js"


def publish(content: Content, folder: Path) -> list[Path]:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as name:
            draft = Path(name)
            shutil.copyfile(_chart_script(), draft / CHART_SCRIPT)
            write_workbook(content, draft / WORKBOOK)
            (draft / PAGE).write_text(render_page(content), encoding="utf-8")
            # The workbook first: it is the one that may be locked, by a spreadsheet that has it open.
            for each in (WORKBOOK, CHART_SCRIPT, PAGE):
                (draft / each).replace(folder / each)
    except OSError as error:
        remedy = "Close the workbook if it is open, check the folder and its free space, or choose another with --out."
        raise BmsError(f"the reports cannot be written ({error.strerror})", remedy, file=str(folder)) from None
    return [folder / PAGE, folder / WORKBOOK]


def _chart_script() -> Path:
    """Plotly's own script, found without the seconds that importing Plotly takes."""
    spec = importlib.util.find_spec("plotly")
    if spec is None or spec.origin is None:
        raise BmsError("Plotly is not installed", "Install bms again.")
    return Path(spec.origin).parent / "package_data" / CHART_SCRIPT
