from stations.broadcasts.actions import catalogue, permits
from stations.broadcasts.states import Subject
from tests.broadcasts import procedure
from tests.support import orders
from tests.support.fleet import HUALIEN
from tests.support.route import EVERYONE, Route

READERS = "dispatcher auditor admin"


def routes(users):
    national, own = procedure.alert_type(), procedure.alert_type()
    own.pk, own.area = None, HUALIEN
    catalogue.save_type(own, actor=users["admin"], like=national)
    permit = procedure.in_service(users)
    drill = permit.drills.get()
    permits.save_report(
        drill, {}, {Subject.PHONE: procedure.picture("JPEG").read()}, actor=users["admin"]
    )
    sent = procedure.send(users)
    order = orders.arm(users, target={"counties": [HUALIEN]})
    waiting = procedure.attach(users, order, by="hualien")
    digest, day = {"digest": waiting.digest}, {"day": procedure.ago(0)}
    check = {"text": "", "channel": "notice", "language": "zh", "drill": False}
    at, template = f"types/{own.pk}", f"templates/{procedure.draft().template.pk}"

    def local(method, path, roles, body=None):
        path = path if path.startswith("/") else f"/broadcasts/{path}"
        return Route(method, path, roles, body, local=True)

    return [
        Route("GET", "/broadcasts/", READERS),
        Route("GET", "/broadcasts/panel/", EVERYONE),
        Route("GET", "/broadcasts/types/", READERS),
        Route("GET", "/broadcasts/types/new/", "admin"),
        Route("POST", "/api/v1/broadcasts/check", EVERYONE, check),
        Route("GET", "/api/v1/broadcasts", READERS),
        local("GET", f"/api/v1/orders/{order.pk}/broadcast", READERS),
        local("POST", f"/api/v1/orders/{order.pk}/broadcast", "dispatcher", digest),
        local("POST", f"/api/v1/broadcasts/{waiting.pk}/approve", "dispatcher", digest),
        local("POST", f"/api/v1/broadcasts/{waiting.pk}/withdraw", "dispatcher"),
        local("GET", f"{sent.pk}/", EVERYONE),
        local("GET", f"{sent.pk}/cap.xml", READERS),
        local("GET", f"{sent.pk}/end/all_clear/", "dispatcher"),
        local("POST", f"{waiting.pk}/approve/", "dispatcher", digest),
        local("POST", f"{waiting.pk}/fired/", "dispatcher", digest),
        local("POST", f"{waiting.pk}/withdraw/", "dispatcher"),
        local("GET", f"orders/{order.pk}/", "dispatcher"),
        local("POST", f"orders/{order.pk}/attach/", "dispatcher", digest),
        local("GET", f"{template}/compose/", "dispatcher"),
        local("GET", f"{template}/", "admin"),
        local("POST", f"{template}/delete/", "admin"),
        local("GET", f"{at}/", READERS),
        local("GET", f"{at}/edit/", "admin"),
        local("GET", f"{at}/copy/", "admin"),
        local("POST", f"{at}/new-template/", "admin", {"title": "x", "chinese": "x"}),
        local("POST", f"{at}/begin/", "admin", {"basis": "agency", **day}),
        local("POST", f"permits/{permit.pk}/step/", "admin", {"milestone": "stops", **day}),
        local("GET", f"permits/{permit.pk}/plan/", "admin"),
        local("GET", f"permits/{permit.pk}/plan.pdf", READERS),
        local("GET", f"permits/{permit.pk}/new-drill/", "admin"),
        local("POST", f"drills/{drill.pk}/step/", "admin", {"milestone": "reported", **day}),
        local("GET", f"drills/{drill.pk}/plan/", "admin"),
        local("GET", f"drills/{drill.pk}/plan.pdf", READERS),
        local("GET", f"drills/{drill.pk}/report/", "admin"),
        local("GET", f"drills/{drill.pk}/report.pdf", READERS),
        local("GET", f"drills/{drill.pk}/phone.jpg", READERS),
    ]
