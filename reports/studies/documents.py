"""Any study's result as a document."""

from typing import Any

from bms.reports.document import Document
from bms.reports.language import Language
from bms.reports.studies import assess, lcc, seismic

_WRITERS = {"assess": assess.write, "lcc": lcc.write, "seismic": seismic.write}


def study_document(result: dict[str, Any], lang: str) -> Document:
    t = Language(lang, result["currency"])
    lead, blocks, alerts = _WRITERS[result["study"]](result, t)
    assumed = [t("Assumed: {inputs}.", inputs="; ".join(result["assumed"]))] if result["assumed"] else []
    return Document(t, result["title"], lead, blocks, assumed + alerts)
