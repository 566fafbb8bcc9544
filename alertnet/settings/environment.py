"""Reading settings from the environment. A bad one is refused at start."""

import os

from django.core.exceptions import ImproperlyConfigured


def number(name: str, default: float, least: float, most: float) -> float:
    text = os.environ.get(name) or str(default)
    try:
        if least <= float(text) <= most:
            return float(text)
    except ValueError:
        pass
    raise ImproperlyConfigured(f"{name} must be a number from {least} to {most}, not “{text}”.")


def names(name: str) -> list[str]:
    return os.environ.get(name, "").replace(",", " ").split()


def one_of(name: str, default: str, *others: str) -> str:
    word = os.environ.get(name) or default
    if word not in (default, *others):
        raise ImproperlyConfigured(f"{name} must be one of: {', '.join((default, *others))}.")
    return word
