"""One row in the table of hazards is all that a new warning needs."""

import json
import shutil

import pytest

from tests.support import fleet
from tests.support.system import ROOT, System

WILDFIRE = """
    WILDFIRE = ("wildfire", "Wildfire", HazardFacts(
        warnings=(Signal(14, "wildfire", "Wildfire warning", plain=times(3, on(10))),),
        is_national=False, is_coastal=False, by_hand="Give three blasts of 10 s.",
        cap_event="forestFire", cap_category="Fire", cap_response="Evacuate", advice="Go downhill.",
    ))
"""
WARN_OF_IT = """
import json
from django.test import Client
from django.utils import translation
from stations.accounts.models import User
from stations.acoustics.figures import PATTERNS
from stations.bulletins.actions.publishing import publish_fired_orders
from stations.bulletins.forms import AREA_SIGNALS
from stations.bulletins.models import Publication
from tests.support import orders

users = {user.username: user for user in User.objects.all()}
warning = orders.fire(users, "wildfire")
publish_fired_orders()
client = Client(headers={"host": "localhost", "accept-language": "en"})
client.cookies["django_language"] = "en"
client.force_login(users["dispatcher"])
pages = ["/console/", "/console/orders/", warning.get_absolute_url(), "/incidents/1/report/"]
print(json.dumps({
    "hazard": warning.incident.hazard,
    "blasts": warning.seconds,
    "cap": bytes(Publication.objects.get().xml).decode(),
    "recorded": PATTERNS["wildfire"].blasts,
    "from_a_bulletin": [signal.name for signal in AREA_SIGNALS],
    "pages": [(answer.status_code, answer.text) for answer in map(client.get, pages)],
}))
"""


def test_it_sounds_is_published_drawn_phoned_and_offered_from_a_bulletin(tmp_path):
    table = shutil.copytree(ROOT / "stations", tmp_path / "stations") / "tones/signals.py"
    table.write_text(table.read_text().replace("\n    AIR_RAID = (", WILDFIRE + "    AIR_RAID = ("))
    paths = {"PYTHONPATH": f"{tmp_path}:{ROOT}", "PYTHONSAFEPATH": 1}
    with System(tmp_path / "system", **paths) as system:
        accounts = {name: fleet.ACCOUNTS[name] for name in ("dispatcher", "second")}
        seen = json.loads(system.populate(fleet.rows(), accounts).shell(WARN_OF_IT))
    assert (seen["hazard"], seen["blasts"]) == ("wildfire", 40)
    assert all(fact in seen["cap"] for fact in ("forestFire", ">Evacuate<", "Go downhill."))
    assert seen["recorded"] == [10, 10, 10]
    assert "wildfire" in seen["from_a_bulletin"]
    statuses, (console, panel, *_others) = zip(*seen["pages"], strict=True)
    assert set(statuses) == {200}
    assert "wildfire" in console.partition('data-warnings="')[2].partition('"')[0].split()
    assert "Give three blasts of 10 s." in panel


def test_a_code_that_is_taken_is_refused():
    table = (ROOT / "stations/tones/signals.py").read_text()
    clashing = WILDFIRE.replace("Signal(14,", "Signal(6,") + "    AIR_RAID = ("
    with pytest.raises(ValueError, match="share a name or a code"):
        exec(table.replace("\n    AIR_RAID = (", clashing), {"__name__": __name__})
