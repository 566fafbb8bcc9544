from typing import Any

from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.http import HttpResponse

from stations.accounts import actions
from stations.accounts.access import EVERYONE, Request, page
from stations.accounts.models import User


class SignIn(LoginView):
    template_name = "accounts/sign_in.html"
    redirect_authenticated_user = True

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(no_accounts=not User.objects.exists(), **context)

    def form_valid(self, form: AuthenticationForm) -> HttpResponse:
        actions.note_sign_in(form.get_user())
        return super().form_valid(form)


@page(*EVERYONE, methods="POST")
def keep_watch(request: Request) -> HttpResponse:
    """An open console calls this, so that nobody is signed out while on watch."""
    request.session.modified = True
    return HttpResponse(status=204)
