import getpass
import sys
from collections.abc import Callable

from django.core.management.base import CommandParser

from stations.base.refusals import Forbidden, Invalid


def add_password_option(parser: CommandParser) -> None:
    parser.add_argument("--password-stdin", action="store_true", help="read it from standard input")


def dispatchers_verbs(parser: CommandParser) -> Callable[[str, str], CommandParser]:
    """Returns what adds a subcommand that is given in a dispatcher's name."""
    verbs = parser.add_subparsers(dest="verb", required=True)

    def verb(name: str, purpose: str) -> CommandParser:
        own = verbs.add_parser(name, help=purpose)
        own.add_argument("--as", dest="account", required=True, metavar="DISPATCHER")
        add_password_option(own)
        return own

    return verb


def read_password(from_stdin: bool, prompt: str) -> str | None:
    """None where there is nobody to ask, or the person gives none."""
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return (getpass.getpass(prompt) or None) if sys.stdin.isatty() else None


def read_secret(account: str, from_stdin: bool) -> str:
    secret = read_password(from_stdin, f"Password or API token of {account}: ")
    if secret is None:
        raise Forbidden(
            "no_password", "No password was given. From a script, use --password-stdin."
        )
    return secret


def read_new_password(from_stdin: bool, prompt: str) -> str | None:
    """Somebody who cannot see what they type is asked twice."""
    password = read_password(from_stdin, prompt)
    if password and not from_stdin:
        _confirm_password(password)
    return password


def _confirm_password(password: str) -> None:
    if getpass.getpass("Again: ") != password:
        raise Invalid("passwords_differ", "The two passwords differ. Nothing was changed.")
