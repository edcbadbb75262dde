"""A throwaway PostgreSQL, started from the programs installed on the machine."""

import os
import shutil
import subprocess
import tempfile
import uuid
from contextlib import contextmanager
from pathlib import Path

ABSENT = "PostgreSQL is not installed; install version 15 or later, or put its initdb on the PATH"


def programs():
    """The folder of the server's programs, or None. Debian keeps them off the PATH."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("[1-9][0-9]/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


@contextmanager
def server():
    """Yields a function that makes an empty database and returns its URL. It listens only in a private folder."""
    if not programs():
        raise RuntimeError(ABSENT)
    user = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
    with tempfile.TemporaryDirectory() as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *arguments):
            command = [programs() / program, *arguments]
            done = subprocess.run(command, cwd=folder, user=user, capture_output=True, text=True)
            if done.returncode:
                log = Path(folder, "log")
                raise RuntimeError(done.stderr + (log.read_text() if log.exists() else ""))

        def new_database():
            run("createdb", "--host", folder, "--port=5432", "--username=bms", name := f"bms_{uuid.uuid4().hex}")
            return f"postgresql://bms@/{name}?host={folder}&port=5432"

        # Like most real servers, and unlike SQLite, it sorts text as a dictionary does.
        sorting = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"]
        run("initdb", "--pgdata=data", "--username=bms", "--auth=trust", "--no-sync", *sorting)
        run("pg_ctl", "start", "--pgdata=data", "--log=log", "--options", f"-h '' -p 5432 -k '{folder}'")
        try:
            yield new_database
        finally:
            run("pg_ctl", "stop", "--pgdata=data", "--mode=immediate")
