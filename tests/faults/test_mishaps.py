"""What may not stand between an order and its sirens: a crowd of readers, a lost secret."""

from tests.link.test_delivery import becomes, has_faults
from tests.support import fleet, postgres
from tests.support.readers import readers
from tests.support.system import System

WEB_AND_LINK = ("serve", "--only", "web", "link")


def test_five_hundred_readers_of_the_feed_are_served_and_keep_no_order_out(tmp_path, plcs):
    with System(tmp_path, DATABASE_URL=postgres.shared().new_database()) as system:
        client = system.populate(plcs.serve(fleet.rows())).start(*WEB_AND_LINK).api("dispatcher")
        with readers(system.port) as answers, readers(system.port, 200, "/sign-in/") as others:
            warning = client.order(repeat=0)
            becomes(client, warning, E1="sounding")
            assert client.post("/stop-all").status_code == 200
            becomes(client, warning, E1="stopped")
        assert (answers.keys(), others.keys()) == ({200}, {200})
        tag = system.http.get("/cap/feed.atom").headers["ETag"]
        assert system.http.get("/cap/feed.atom", headers={"If-None-Match": tag}).status_code == 304


def test_a_lost_secret_is_refused_at_the_start_or_shown_at_each_keyed_station(tmp_path, plcs):
    with System(tmp_path) as system:
        rows = plcs.serve(fleet.rows())
        system.populate(rows)
        (system.folder / "data/secret.key").unlink()
        refused = system.run(*WEB_AND_LINK, "--port", system.port, check=False)
        assert refused.returncode and "opens none of the" in refused.stderr
        client = system.start(*WEB_AND_LINK, "--lost-keys").api("dispatcher")
        keyed = next(row["code"] for row in rows if row.get("key"))
        has_faults(client, keyed, "key_unreadable")
