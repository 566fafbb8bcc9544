from django.urls import path

from stations.registry import views

urlpatterns = [
    path("registry/new/", views.edit_station, name="add-station"),
    path("registry/import/", views.import_stations, name="import-stations"),
    path("registry/stations.<slug:extension>", views.export_stations, name="export-stations"),
    path("registry/groups/", views.groups, name="groups"),
    path("registry/groups/<int:id>/delete/", views.delete_group, name="delete-group"),
    path("registry/profiles/", views.profiles, name="profiles"),
    path("registry/profiles/<int:id>/", views.profiles, name="profile"),
    path("stations/<code>/edit/", views.edit_station, name="edit-station"),
    path("stations/<code>/retire/", views.retire_station, name="retire-station"),
    path("stations/<code>/key/", views.replace_key, name="replace-key"),
]
