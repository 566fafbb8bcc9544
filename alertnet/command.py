"""The `alertnet` command: Django's, ready on an empty folder and never showing a traceback."""

import gc
import os
import resource
import sys
from contextlib import suppress

import django
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import Error as DatabaseError

from stations.base.refusals import Refusal

YOUNG_OBJECTS = 20_000  # between collections; Python's 700 costs a tenth of each start
# These never open the database, or see to it themselves.
WITHOUT_MIGRATING = {
    *("help", "version", "check", "migrate", "makemigrations", "showmigrations", "sqlmigrate"),
    *("check_station", "last_resort", "restore", "verify_bundle"),
}


def raise_file_limit() -> None:
    """Each station takes a socket, and macOS starts a process with room for 256."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    for wanted in (hard, 65_536, 24_576, 10_240):
        with suppress(ValueError, OSError):
            if wanted > soft:
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                return


def _run(arguments: list[str]) -> None:
    name = arguments[0] if arguments else "help"
    if name == "demo":
        # It decides its own settings, so it comes before Django reads them.
        from alertnet.demo import launcher

        launcher.run(arguments[1:])
        return
    django.setup()
    from alertnet import schema

    asks_for_help = name.startswith("-") or {"-h", "--help"} & set(arguments)
    if name not in WITHOUT_MIGRATING and not asks_for_help:
        schema.bring_up_to_date()
    execute_from_command_line(["alertnet", *arguments])


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "alertnet.settings"
    raise_file_limit()
    gc.set_threshold(YOUNG_OBJECTS)
    try:
        _run(sys.argv[1:])
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (Refusal, ImproperlyConfigured, OSError) as error:
        sys.exit(f"alertnet: {error}")
    except DatabaseError as error:
        hint = "\nTo sound or stop the sirens without it: alertnet last_resort --help"
        cause = " ".join(str(error).split())
        sys.exit(
            f"alertnet: the database cannot be used: {cause}" + hint * ("order" in sys.argv[1:2])
        )
    except Exception as error:
        if "--traceback" in sys.argv:
            raise
        sys.exit(f"alertnet: unexpected {error!r}. Add --traceback to see where.")
    except KeyboardInterrupt:
        sys.exit(130)
