from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from stations.accounts.actions import LONGEST_TOKEN_DAYS
from stations.accounts.models import Role, User
from stations.areas.places import NATION, area_label, towns_in

_PASSWORD_RULES = _(
    "At least 8 characters. Not only digits, not a common password, "
    "and not like the account or the person's name."
)


def _password(label: Any, **options: Any) -> forms.CharField:
    widget = forms.PasswordInput({"autocomplete": "new-password"})
    return forms.CharField(label=label, widget=widget, strip=False, max_length=200, **options)


class NameForm(forms.Form):
    rank = forms.CharField(
        label=_("Rank or post"), max_length=30, required=False, help_text=_("Such as 警務員.")
    )
    full_name = forms.CharField(
        label=_("Full name"), max_length=60, required=False,
        help_text=_("The official forms print both, as they were at the time."),
    )  # fmt: skip


class AccountForm(NameForm):
    """Adds an account, or with `account` changes one."""

    field_order = ["name"]

    name = forms.CharField(label=_("Account"), max_length=150, help_text=_("One for each person."))
    role = forms.ChoiceField(label=_("Role"), choices=[("", "—"), *Role.choices])
    area = forms.ChoiceField(label=_("Jurisdiction"), required=False)
    password = _password(_("Password"), help_text=_PASSWORD_RULES)
    active = forms.BooleanField(
        label=_("Active"),
        required=False,
        help_text=_("Disabling signs the account out and revokes its API tokens for good."),
    )

    def __init__(self, data: Any, *, admin: User, account: User | None = None) -> None:
        super().__init__(data)
        codes = [NATION, *(code for t in towns_in(admin.area) for code in (t.county.code, t.code))]
        areas = [
            (code, area_label(code)) for code in sorted(set(codes), key=len) if admin.covers(code)
        ]
        self.fields["area"] = forms.ChoiceField(
            label=_("Jurisdiction"), required=False, choices=sorted(areas)
        )
        if account is None:
            del self.fields["active"]
            return
        del self.fields["name"]
        self.fields["password"] = _password(
            _("New password"),
            required=False,
            help_text=_("Leave empty to keep it. A new one lifts a lock-out."),
        )
        self.initial = {"role": account.role, "area": account.area, "active": account.is_active}
        self.initial |= {"rank": account.rank, "full_name": account.full_name}


class PasswordForm(forms.Form):
    current = _password(_("Current password"))
    new = _password(_("New password"), help_text=_PASSWORD_RULES)


class TokenForm(forms.Form):
    purpose = forms.CharField(label=_("What it is for"), max_length=100)
    days = forms.IntegerField(
        label=_("Days until it expires"), initial=90, min_value=1, max_value=LONGEST_TOKEN_DAYS
    )
