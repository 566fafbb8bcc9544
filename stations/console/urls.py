from django.urls import path

from stations.console.views import alarms, console, orders, stations

urlpatterns = [
    path("console/", console.console, name="console"),
    path("console/orders/", console.orders_panel, name="orders-panel"),
    path("console/alarms/", alarms.alarms_panel, name="alarms-panel"),
    path("console/preview/", console.preview, name="preview"),
    path("console/arm/", console.arm, name="arm"),
    path("console/stop-all/", orders.stop_all, name="stop-all"),
    path("console/presets/", console.save_preset, name="save-preset"),
    path("console/presets/<int:id>/delete/", console.delete_preset, name="delete-preset"),
    path("console/groups/", console.save_group, name="save-group"),
    path("wall/", console.wall, name="wall"),
    path("alarms/", alarms.alarm_list, name="alarms"),
    path("alarms/acknowledge/", alarms.acknowledge, name="acknowledge"),
    path("alarms/shelve/", alarms.shelve, name="shelve"),
    path("orders/", orders.orders, name="orders"),
    path("orders/<int:id>/", orders.order, name="order"),
    path("orders/<int:id>/stations.<slug:extension>", orders.export, name="export-order"),
    path("orders/<int:id>/sound.wav", orders.sound, name="order-sound"),
    path("orders/<int:id>/fire/", orders.fire, name="fire"),
    path("orders/<int:id>/stop/", orders.stop, name="stop"),
    path("orders/<int:id>/follow/", orders.follow, name="follow"),
    path("orders/<int:id>/end/", orders.end_warning, name="end-warning"),
    path("orders/<int:id>/media/", orders.media_notified, name="media-notified"),
    path("orders/<int:id>/calls/<code>/", orders.call, name="call"),
    path("stations/", stations.station_list, name="stations"),
    path("stations/<code>/", stations.station, name="station"),
    path("stations/<code>/stop/", orders.stop_all, name="stop-station"),
    path("stations/<code>/test/", stations.test_connection, name="test-connection"),
    path("stations/<code>/test/<int:id>/", stations.test_result, name="test-result"),
]
