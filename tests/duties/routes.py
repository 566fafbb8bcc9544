from stations.bulletins.actions.receiving import receive
from stations.bulletins.states import Channel
from stations.duties.actions import contacts
from stations.duties.models import Contact, Gateway
from tests.bulletins.documents import tsunami
from tests.support.fleet import HUALIEN
from tests.support.route import EVERYONE, PUBLIC, Route

URL = "json://127.0.0.1:9/{to}"


def routes(users):
    admin = users["admin"]
    contact = Contact(name="花蓮港", area=HUALIEN, step=1, language="en")
    contacts.add_contact(contact, "json://127.0.0.1:9/one", actor=admin)
    gateway = Gateway.objects.create(name="花蓮港", area=HUALIEN, service="json")
    series = receive(tsunami(event="999"), Channel.API, actor=users["dispatcher"]).bulletin.series
    duty = f"bulletin-{series}-0"
    new = {"name": "值勤官", "area": "花蓮縣", "step": 2}
    form = new | {"address": "json://127.0.0.1:9/two", "language": "en"}
    return [
        Route("GET", "/duties/", EVERYONE),
        Route("GET", "/duties/urgent/", EVERYONE),
        Route("GET", "/duties/counties/", EVERYONE, local=True),
        Route("POST", "/duties/acknowledge/", "dispatcher", {"duties": duty}, local=True),
        Route("POST", "/duties/give-back/", "dispatcher", {"duties": duty}),
        Route("POST", "/duties/screen/", "dispatcher", {"screen": "a" * 20, "state": "sound"}),
        Route("GET", "/contacts/", "admin"),
        Route("POST", "/contacts/", "admin", form, local=True),
        *(
            Route("POST", f"/contacts/{contact.pk}/{act}/", "admin", local=True)
            for act in ("test", "confirm", "remove")
        ),
        Route("POST", "/contacts/gateways/", "admin", {"gateway-name": "簡訊", "gateway-url": URL}),
        Route("POST", f"/contacts/gateways/{gateway.pk}/remove/", "admin", local=True),
        Route("GET", "/a/unknown", PUBLIC),
        Route("GET", "/api/v1/duties", EVERYONE),
        Route("POST", f"/api/v1/duties/{duty}/acknowledge", "dispatcher", local=True),
        Route("GET", "/api/v1/contacts", "admin"),
        Route("POST", "/api/v1/contacts", "admin", new | {"url": form["address"]}, local=True),
        Route("POST", f"/api/v1/contacts/{contact.pk}/test", "admin", local=True),
        Route("DELETE", f"/api/v1/contacts/{contact.pk}", "admin", local=True),
    ]
