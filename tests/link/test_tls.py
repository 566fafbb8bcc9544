import ssl

from stations.health.models import Reading
from tests.link.test_delivery import becomes
from tests.support import fleet
from tests.support.certificates import self_signed
from tests.support.waiting import until


def test_a_station_on_tls_must_be_ours_and_knows_that_we_are_its(
    start_link, register, plcs, api, settings, tmp_path
):
    ours, theirs, stranger = (
        self_signed(tmp_path / f"{name}.pem") for name in ("link", "plc", "stranger")
    )
    settings.PLC_CA, settings.PLC_CERTIFICATE = theirs, ours
    rows = plcs.serve(fleet.rows()[:3])
    for row, certificate in zip(rows, (theirs, stranger), strict=False):
        server = plcs.servers[row["code"]]
        server.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH, cafile=ours)
        server.tls.verify_mode, server.tls.verify_flags = ssl.CERT_REQUIRED, ssl.VERIFY_DEFAULT
        server.tls.load_cert_chain(certificate)
        plcs.set_faults(row["code"], "offline")
        plcs.set_faults(row["code"])
        row["tls"] = "yes"
    register(rows)
    start_link()
    becomes(
        api(), api().order("test_tone"), E1="completed", E2="pending/unreachable", E3="completed"
    )
    until(lambda: Reading.objects.filter(station__code="E2", trouble="untrusted").exists())
    assert not plcs["E2"].accepted
