from django.urls import path

from stations.village_map import views

urlpatterns = [
    path("village-map/", views.village_map, name="village-map"),
    path("village-map/import/", views.import_villages, name="import-villages"),
    path("village-map/names.json", views.names, name="village-names"),
    path("village-map/outlines/<slug:town>.json", views.outlines, name="village-outlines"),
]
