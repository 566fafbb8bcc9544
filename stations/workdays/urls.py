from django.urls import URLPattern

from stations.accounts.access import MenuItem

MENU: list[MenuItem] = []

urlpatterns: list[URLPattern] = []
