"""Each process loads only what it needs, since together they must fit a small machine."""

import subprocess
import sys

import pytest

LOADS = {
    "link and worker": (
        "django.setup(); from alertnet.celery import app; app.loader.import_default_modules()",
        {"numpy", "shapely", "pyproj"},
    ),
    "beat": ("from alertnet.schedule import *; beat_schedule()", {"django.db.models"}),
}


@pytest.mark.parametrize("part", LOADS)
def test_a_part_starts_without_the_heavy_libraries(part, monkeypatch):
    code, heavy = LOADS[part]
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "alertnet.settings")
    monkeypatch.setenv("CELERY_SKIP_CHECKS", "1")
    command = [sys.executable, "-c", f"import django, sys; {code}; print(*sys.modules)"]
    loaded = set(subprocess.check_output(command, text=True).split())
    assert "celery" in loaded
    assert loaded & heavy == set()
