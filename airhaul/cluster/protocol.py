"""How a request reaches the head's disk, and how the answer comes back.

The Jobs API runs commands and returns their logs. So a request is a short job, and its answer is
a line of that job's log. The two ends may be different releases of airhaul: a request's
`additions` are arguments that the first release does not know, and passes over.
"""

import base64
import io
import json
import re
import zipfile
from collections.abc import Mapping
from typing import Any

from airhaul.errors import AirhaulError, InputError

VERSION = 1
ANSWER_MARK = "airhaul-answer:"
ANSWER_SECONDS = 180.0  # for a short job to answer, and for a private answer to be collected
CUT_OFF_STATUS = 75  # the exit status of a search's job that should be followed by another
# No space, slash or leading dot: a name is also a folder's, and part of a job's id and URL.
RUN_NAME = re.compile(r"\w[\w.-]{0,99}", re.ASCII)

# A job's PATH is that of whoever started Ray, whose environment may not have been activated. The
# raylet, two processes up, knows which Python its workers run.
_FIND_PYTHON = (
    "raylet=$(sed -n 's/^PPid:\\s*//p' /proc/$PPID/status 2>/dev/null); "
    "python=$(cat /proc/$raylet/cmdline 2>/dev/null | tr '\\0' '\\n' | "
    "sed -n 's/^--python_worker_command=\\([^ ]*\\).*/\\1/p'); "
    '[ -x "$python" ] || python=python3; '
)


def entrypoint(verb: str, arguments: Mapping[str, Any], additions: Mapping[str, Any]) -> str:
    """Return the shell command that has the head carry out a request."""
    request = json.dumps(
        {"version": VERSION, "verb": verb, "arguments": arguments, "additions": additions}
    )
    encoded = base64.b64encode(request.encode()).decode()
    return f'{_FIND_PYTHON}exec "$python" -P -m airhaul.cluster.head {encoded}'


def read_request(encoded: str) -> tuple[str, dict[str, Any]]:
    """Return the verb and the arguments of a request made by `entrypoint`."""
    request = json.loads(base64.b64decode(encoded))
    if request["version"] != VERSION:
        raise AirhaulError(
            f"The cluster's airhaul takes requests of version {VERSION}, and this one sends "
            f"version {request['version']}. Install the same release on both."
        )
    return request["verb"], request["arguments"] | request.get("additions", {})


def answer_line(value: object) -> str:
    """Return the line of a job's log that carries a value or an error to the client."""
    if isinstance(value, AirhaulError):
        answer = {"error": str(value), "bad_input": isinstance(value, InputError)}
        return ANSWER_MARK + json.dumps(answer)
    return ANSWER_MARK + json.dumps({"value": value})


def read_answer(log: str) -> Any:
    """Return the value in a job's log. Raises the head's error, or LookupError if it has none."""
    for line in log.split("\n"):
        if line.startswith(ANSWER_MARK):
            try:
                answer = json.loads(line.removeprefix(ANSWER_MARK))
            except ValueError:  # cut short, as by a full disk
                break
            if "error" in answer:
                raise (InputError if answer["bad_input"] else AirhaulError)(answer["error"])
            return answer["value"]
    raise LookupError


def zip_files(files: Mapping[str, bytes]) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as writer:
        for name, content in files.items():
            writer.writestr(name, content)
    return archive.getvalue()


def unzip_files(archive: bytes) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(archive)) as reader:
        return {name: reader.read(name) for name in reader.namelist()}
