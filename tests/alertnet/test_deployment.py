"""The commands and settings of docker/compose.yaml, behind its nginx.conf, without containers.

Only addresses differ: everything is on loopback and on free ports.
"""

import json
import os
import shlex
import shutil
import ssl
import subprocess
from contextlib import ExitStack

import httpx
import pytest
import yaml
from websockets.sync.client import connect

from tests.support import fleet, postgres
from tests.support.broker import Broker
from tests.support.certificates import self_signed
from tests.support.ports import free_port
from tests.support.system import ROOT, System
from tests.support.waiting import until

NGINX = shutil.which("nginx", path=os.environ["PATH"] + ":/usr/sbin")
COMPOSE = yaml.safe_load((ROOT / "docker" / "compose.yaml").read_text())


def start_nginx(folder, port, certificate, webs):
    site = (ROOT / "docker" / "nginx.conf").read_text()
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace(
        "/etc/nginx/tls/site.pem", certificate
    )
    for address, web in webs.items():
        assert address in site
        site = site.replace(address, f"127.0.0.1:{web.port}")
    paths = "".join(
        f"{kind}_temp_path {folder}/{kind};"
        for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    )
    outer = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{outer} http {{ access_log off; {paths}\n{site} }}")
    return subprocess.Popen([NGINX, "-e", folder / "nginx.log", "-c", folder / "nginx.conf"])


@pytest.mark.skipif(not (NGINX or os.environ.get("CI")), reason="needs nginx")
def test_the_compose_files_commands_carry_an_order_through_tls(tmp_path, plcs):
    port, certificate, broker = free_port(), self_signed(tmp_path / "site.pem"), Broker()
    environment = COMPOSE["x-alertnet"]["environment"] | {
        "DATABASE_URL": postgres.shared().new_database(),
        "REDIS_URL": broker.url,
        "ALERTNET_SECRET_KEY": os.urandom(32).hex(),
        "ALERTNET_SITE_URL": f"https://127.0.0.1:{port}",
    }
    with ExitStack() as stack:
        stack.callback(broker.kill)
        outside, webs, services = (
            stack.enter_context(System(tmp_path / "outside", **environment)),
            {},
            [],
        )
        outside.populate(plcs.serve(fleet.rows()))
        assert "no issues" in outside.run("check", "--deploy", "--fail-level", "WARNING").stdout
        for name, service in COMPOSE["services"].items():
            if service["image"] == "alertnet":
                _alertnet, *arguments = shlex.split(
                    service["command"].replace("0.0.0.0", "127.0.0.1")
                )
                services.append(
                    stack.enter_context(System(tmp_path / name, **environment)).launch(*arguments)
                )
                if "--port" in arguments:
                    webs[f"{name}:{arguments[-1]}"] = services[-1]
        until(lambda: all(web.healthy() for web in webs.values()), 180)
        stack.callback(
            stack.enter_context(start_nginx(tmp_path, port, certificate, webs)).terminate
        )
        trust = ssl.create_default_context(cafile=certificate)
        trust.verify_flags = ssl.VERIFY_DEFAULT
        outside.http = httpx.Client(
            base_url=environment["ALERTNET_SITE_URL"], verify=trust, trust_env=False, timeout=60
        )
        until(outside.healthy)

        page = outside.http.get("/sign-in/")
        assert (
            "Secure" in page.headers["set-cookie"]
            and "max-age" in page.headers["strict-transport-security"]
        )
        form = {
            "username": "auditor",
            "password": fleet.PASSWORD,
            "csrfmiddlewaretoken": page.cookies["csrftoken"],
        }
        origin = environment["ALERTNET_SITE_URL"]
        assert (
            outside.http.post("/sign-in/", data=form, headers={"Origin": origin}).status_code == 302
        )
        cookies = {
            "Cookie": "; ".join(f"{name}={value}" for name, value in outside.http.cookies.items())
        }
        with connect(
            f"wss://127.0.0.1:{port}/ws/status",
            ssl=trust,
            origin=origin,
            additional_headers=cookies,
            proxy=None,
        ) as feed:
            assert json.loads(feed.recv(30))["type"] == "snapshot"

        services[0].stop()  # the other web process carries on
        client = outside.api("dispatcher")
        order = client.order()
        until(lambda: client.get(f"/orders/{order['id']}")["counts"]["completed"] == 4, 60)
        metrics = client.request("GET", "/metrics").text
        assert (
            'alertnet_part_up{part="broker"} 1.0' in metrics
            and 'alertnet_stations{link="manual"} 1.0' in metrics
        )
        assert client.post("/orders", b" " * 2**22).status_code == 413
