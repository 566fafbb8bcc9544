from django.contrib.auth.views import LogoutView
from django.urls import path

from stations.accounts import signing_in, views

urlpatterns = [
    path("sign-in/", signing_in.SignIn.as_view(), name="sign-in"),
    path("sign-in/code/", signing_in.second_factor, name="second-factor"),
    path("sign-out/", LogoutView.as_view(), name="sign-out"),
    path("keep-watch/", views.keep_watch, name="keep-watch"),
    path("me/", views.own_account, name="own-account"),
    path("accounts/", views.accounts, name="accounts"),
    path("accounts/<int:id>/", views.account, name="account"),
    path("accounts/<int:id>/unenrol/", views.unenrol, name="unenrol"),
    path("tokens/<int:id>/revoke/", views.revoke_token, name="revoke-token"),
]
