from django.urls import path

from stations.bulletins.views import bulletins, chain, feeds

urlpatterns = [
    path("bulletins/", bulletins.bulletins, name="bulletins"),
    path("bulletins/panel/", bulletins.panel, name="bulletins-panel"),
    path("bulletins/wall/", bulletins.wall_panel, name="bulletins-wall"),
    path("bulletins/upload/", bulletins.upload, name="upload-bulletin"),
    path("bulletins/phone/", bulletins.phone, name="phone-bulletin"),
    path("bulletins/simulate/", bulletins.simulated, name="simulate-bulletin"),
    path("bulletins/<int:id>/", bulletins.bulletin, name="bulletin"),
    path("bulletins/<int:id>/areas.json", bulletins.areas, name="bulletin-areas"),
    path("bulletins/<int:id>/original/", bulletins.original, name="bulletin-original"),
    path("bulletins/<int:id>/arm/", bulletins.arm, name="arm-bulletin"),
    path("bulletins/<int:id>/all-clear/", bulletins.arm_all_clear, name="clear-bulletin"),
    path("bulletins/<int:id>/order/", bulletins.arm_for_alert, name="arm-for-alert"),
    path("bulletins/<int:id>/decline/", bulletins.decline, name="decline-bulletin"),
    path("bulletins/<int:id>/notices/", chain.record, name="record-bulletin-notice"),
    path("bulletins/<int:id>/acknowledge/", chain.acknowledge, name="acknowledge-bulletin"),
    path("bulletins/notices/<int:id>/attach/", chain.attach, name="attach-follow-up"),
    path("bulletins/notices/<int:id>/follow-up/", chain.follow_up, name="follow-up"),
    path("feeds/", feeds.feeds, name="feeds"),
    path("feeds/acknowledge/", feeds.acknowledge, name="acknowledge-feed"),
    path("feeds/webhooks/", feeds.add_webhook, name="add-cap-webhook"),
    path("feeds/webhooks/<int:id>/remove/", feeds.remove_webhook, name="remove-cap-webhook"),
    path("cap/feed.atom", feeds.atom, name="cap-feed"),
    path("cap/<slug:identifier>.xml", feeds.alert, name="cap-alert"),
]
