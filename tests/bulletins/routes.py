from stations.bulletins.actions import notifying, publishing
from stations.bulletins.actions.receiving import receive
from stations.bulletins.models import Publication, Webhook
from stations.bulletins.states import Channel, Means, NoticeStage
from tests.bulletins.documents import tsunami
from tests.support import orders
from tests.support.fleet import HUALIEN
from tests.support.route import EVERYONE, PUBLIC, Route

READERS = "dispatcher auditor"


def routes(users):
    county = users["hualien"]
    bulletin = receive(tsunami(), Channel.API, actor=county).bulletin
    told = (bulletin, NoticeStage.COUNTY_TO_POLICE, [HUALIEN], Means.PHONE, "值班")
    (notice,) = notifying.record_notice(*told, actor=county)
    notifying.follow_up(notice, "fax.pdf", b"%PDF", actor=county)
    orders.fire(users, "air_raid")
    publishing.publish_fired_orders()
    publishing.add_webhook("routes", "http://127.0.0.1:9/", actor=users["admin"])
    at, api = f"/bulletins/{bulletin.pk}", f"/api/v1/bulletins/{bulletin.pk}"
    step = {"step": "county_to_police", "means": "fax", "person": "值班"}
    new_webhook = {"name": "new", "url": "http://127.0.0.1:9/"}
    local = [
        ("GET", f"{at}/", READERS, None),
        ("GET", f"{at}/areas.json", EVERYONE, None),
        ("GET", f"{at}/original/", READERS, None),
        ("POST", f"{at}/arm/", "dispatcher", {"zones": "east"}),
        ("POST", f"{at}/all-clear/", "dispatcher", None),
        ("POST", f"{at}/order/", "dispatcher", None),
        ("POST", f"{at}/decline/", "dispatcher", {"zones": "east", "reason": "理由"}),
        ("POST", f"{at}/notices/", "dispatcher", step | {"county": HUALIEN}),
        ("POST", f"{at}/acknowledge/", "dispatcher", None),
        ("POST", f"/bulletins/notices/{notice.pk}/attach/", "dispatcher", None),
        ("GET", f"/bulletins/notices/{notice.pk}/follow-up/", READERS, None),
        ("POST", "/feeds/acknowledge/", "dispatcher", None),
        ("POST", "/feeds/webhooks/", "admin", new_webhook),
        ("POST", f"/feeds/webhooks/{Webhook.objects.get().pk}/remove/", "admin", None),
        ("GET", api, READERS, None),
        ("GET", f"{api}/original", READERS, None),
        ("POST", f"{api}/arm", "dispatcher", None),
        ("POST", f"{api}/decline", "dispatcher", {"reason": "理由"}),
        ("GET", f"{api}/notices", READERS, None),
        ("POST", f"{api}/notices", "dispatcher", step | {"counties": [HUALIEN]}),
        ("POST", f"{api}/acknowledge", "dispatcher", None),
    ]
    return [
        *(Route(*route, local=True) for route in local),
        Route("GET", "/bulletins/", READERS),
        Route("GET", "/bulletins/panel/", EVERYONE),
        Route("POST", "/bulletins/upload/", "dispatcher", {"text": tsunami(report=2).decode()}),
        Route("GET", "/bulletins/phone/", "dispatcher"),
        Route("POST", "/bulletins/phone/", "dispatcher"),
        Route("POST", "/bulletins/simulate/", "dispatcher", {"scenario": "near"}),
        Route("GET", "/feeds/", "admin"),
        Route("GET", "/cap/feed.atom", PUBLIC),
        Route("GET", Publication.objects.first().get_absolute_url(), PUBLIC),
        Route("POST", "/api/v1/bulletins", "dispatcher", tsunami(report=2)),
        Route("GET", "/api/v1/bulletins", READERS),
    ]
