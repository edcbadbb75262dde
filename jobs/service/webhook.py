"""Telling someone that the night went wrong."""

import json
import logging
import urllib.request
from http.client import HTTPException

log = logging.getLogger("bms")


def notify(url: str, text: str, run_id: int | None) -> None:
    """Post `text`, `status` and `run_id` as JSON. The address may hold a secret, so it is never logged."""
    body = json.dumps({"text": f"bms: {text}", "status": "failed", "run_id": run_id}).encode()
    try:
        with urllib.request.urlopen(
            urllib.request.Request(url, body, {"Content-Type": "application/json"}), timeout=15
        ):
            pass
    except (OSError, HTTPException, ValueError) as error:
        log.error("The webhook failed (%s)", getattr(error, "code", type(error).__name__))
        getattr(error, "close", lambda: None)()
