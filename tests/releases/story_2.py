"""Makes data of format 2: `python -m tests.releases.story_2 FOLDER`, in that release's checkout.

A tsunami stands in Taitung and has had its all clear in Hualien. An evacuation was false, and the
media were told of it. After the backup, the last resort warned of an air raid, and its logbook has
yet to be recorded.
"""

import sqlite3
import sys
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path

from stations.plc.simulator.device import Fault
from tests.support import fleet
from tests.support.plcs import Plcs
from tests.support.system import System
from tests.support.waiting import until

TELL_THE_MEDIA = """
from stations.accounts.models import User
from stations.dispatch import actions, models
order, actor = models.Order.objects.get(pk={}), User.objects.get(username="dispatcher")
actions.record_media_notice(order, "警廣", actor=actor)
"""


def follow(client, order, sequel):
    armed = client.post(f"/incidents/{order['incident']}/follow", {"sequel": sequel})
    return armed.raise_for_status().json()


def tell(system, plcs):
    client, hualien = system.api("dispatcher"), system.api("hualien")

    def played(order):
        until(lambda: client.state(order) == "finished")
        return order

    evacuation = played(client.order("evacuation", target={"stations": ["G1"]}, text="往南"))  # 1
    system.shell(TELL_THE_MEDIA.format(evacuation["id"]))
    played(client.fire(follow(client, evacuation, "false_alarm")))  # 2
    plcs.set_faults("E2", Fault.DEAD_HORN)
    tsunami = played(client.order())  # 3
    plcs.set_faults("E2")
    played(hualien.fire(follow(hualien, tsunami, "all_clear")))  # 4
    follow(client, tsunami, "repeat")  # 5


def use_the_last_resort(system):
    database = system.folder / "data/alertnet.sqlite3"
    with closing(sqlite3.connect(database, isolation_level=None)) as holder:
        holder.execute("VACUUM")
        holder.execute("BEGIN IMMEDIATE")
        words = ("sound", "air_raid", "--zones", "north", "--alone", "資料庫中斷")
        who = ("--as", "dispatcher", "--password-stdin")
        system.run("last_resort", *words, *who, stdin=fleet.PASSWORD)


def main(folder):
    plcs = Plcs(speed=10)
    with tempfile.TemporaryDirectory() as scratch, System(scratch) as system:
        system.populate(plcs.serve(fleet.rows())).start("serve", "--only", "web", "link")
        tell(system, plcs)
        system.run("backup", folder / "backup.zip")
        system.stop()
        use_the_last_resort(system)
        with tarfile.open(folder / "data.tar.xz", "w:xz") as archive:
            for name in ("alertnet.sqlite3", "secret.key", "last-resort"):
                archive.add(system.folder / "data" / name, name)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
