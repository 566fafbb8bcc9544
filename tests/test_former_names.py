"""A name that a release had still works, says what it is now, and is the same thing."""

import subprocess
import sys
from dataclasses import replace
from importlib import import_module

import pytest
from django.apps import apps

from stations import former_names
from stations.dispatch.models import Order
from stations.dispatch.scenes import Scenes
from stations.dispatch.states import Mode
from stations.link.handler import WorkerState
from stations.link.jobs import Job
from stations.link.last_resort.logbook import Page
from tests.support.system import ROOT


def run(*arguments):
    command = [sys.executable, "-W", "always", *arguments]
    return subprocess.run(command, capture_output=True, text=True, cwd=ROOT, input="")


@pytest.mark.parametrize(("old", "new"), former_names.MODULES.items())
def test_a_module_that_has_moved_is_the_same_module(monkeypatch, old, new):
    monkeypatch.delitem(sys.modules, old, raising=False)
    with pytest.warns(DeprecationWarning, match="is now") as warned:
        assert import_module(old) is import_module(new)
    assert f"{old} is now {new}" in [str(each.message) for each in warned]


@pytest.mark.parametrize("module", former_names.NAMES)
def test_a_former_name_is_served_and_an_unknown_one_is_not(module):
    present = import_module(module)
    for name in former_names.NAMES[module].keys() - vars(present).keys():
        with pytest.warns(DeprecationWarning, match=f"{name} is now"):
            assert getattr(present, name) is not None
    assert not hasattr(present, "never_was")


def test_a_packages_modules_move_with_it_and_the_warning_names_the_line_that_asked():
    done = run("-c", "from stations.tables.table import Table; print(Table.__module__)")
    assert done.stdout == "stations.files.tables.table\n"
    assert "<string>:1: DeprecationWarning: stations.tables is now" in done.stderr


def test_a_program_can_still_be_run_by_its_former_name():
    assert run("-m", "stations.tables.workbooks.process").stdout == '"damaged"'


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_former_attributes_and_arguments_still_work():
    state = WorkerState(print, 5, aside=True)
    assert state.aside and state.releases_connections
    crew = import_module("stations.link.crew").Crew(shift=state)
    crew.stand_aside(aside=False)
    assert crew.shift is state and not state.releases_connections
    assert Order(mode="live").manner is Mode.LIVE


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_former_class_is_the_class_itself():
    module = import_module("stations.link.crew")
    assert module.Crew is module.Crew is module.HandlerPool
    assert apps.get_model("maintenance.Plan") is apps.get_model("maintenance.RunPlan")
    assert apps.get_model("broadcasts.Step") is apps.get_model("broadcasts.ReachedMilestone")
    assert Scenes.plan is Scenes.decide_at


def test_a_copy_takes_a_fields_former_name():
    assert replace(Job(1, None, None, False), wary=True).looks_first
    assert Page(1, 2, 3, 4)._replace(deed=5).given_order == 5


def test_a_star_import_has_the_former_names_even_in_code_without_a_module():
    names = {}
    with pytest.warns(DeprecationWarning, match="is now"):
        exec("from stations.link.post import *", names)
    assert names["Post"] is names["StationHandler"] and names["GOLDEN"]
