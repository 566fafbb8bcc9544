import json
import logging
import re
from datetime import UTC, datetime


class JsonLines(logging.Formatter):
    """One object to a line, a traceback included."""

    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
        }
        if record.exc_info:
            line["exception"] = self.formatException(record.exc_info)
        return json.dumps(line, ensure_ascii=False)


def without_link_secrets(record: logging.LogRecord) -> bool:
    """The address of a message's link is its key, and may still work."""
    record.msg, record.args = re.sub(r"/a/\w+", "/a/…", record.getMessage()), ()
    return True


def is_news(record: logging.LogRecord) -> bool:
    """A health check that answers 503 has done its job, as it does during every start."""
    path = getattr(getattr(record, "request", None), "path", "")
    return (path, getattr(record, "status_code", None)) != ("/healthz", 503)
