from django import forms
from django.conf import settings
from django.http import QueryDict
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from stations.accounts.models import User
from stations.areas.places import NATION, area_label, find_area
from stations.areas.villages import find_village
from stations.base.refusals import Refusal
from stations.duties import selectors
from stations.duties.actions.contacts import LAST_STEP, LONGEST_NAME
from stations.duties.models import Gateway
from stations.outgoing.phones import LONGEST_URL

_UNREMEMBERED = {"autocomplete": "off", "spellcheck": "false"}


def area_named(name: str) -> str:
    """Returns the code of a county, township or village. No name means the nation."""
    if name.strip() in ("", area_label(NATION)):
        return NATION
    try:
        return find_area(name)
    except Refusal as as_a_town:
        try:
            return find_village(name)
        except Refusal as as_a_village:
            raise (as_a_village if name.strip().endswith(("村", "里")) else as_a_town) from None


class GatewayForm(forms.Form):
    prefix = "gateway"

    name = forms.CharField(label=gettext_lazy("Name"), max_length=LONGEST_NAME)
    url = forms.CharField(
        label=gettext_lazy("Apprise address, with {to} for a contact's number"),
        max_length=LONGEST_URL,
        widget=forms.TextInput(_UNREMEMBERED),
    )


class ContactForm(forms.Form):
    name = forms.CharField(label=gettext_lazy("Name or post"), max_length=LONGEST_NAME)
    area = forms.CharField(
        label=gettext_lazy("County or township (empty for the whole jurisdiction)"), required=False
    )
    step = forms.IntegerField(
        label=gettext_lazy("Step (1 is paged first)"), min_value=1, max_value=LAST_STEP, initial=1
    )
    gateway = forms.ModelChoiceField(
        Gateway.objects.none(), label=gettext_lazy("Gateway"), required=False
    )
    address = forms.CharField(
        label=gettext_lazy("Number or id; without a gateway, a whole Apprise address"),
        max_length=LONGEST_URL,
        widget=forms.TextInput(_UNREMEMBERED),
    )
    language = forms.ChoiceField(label=gettext_lazy("Language"), choices=settings.LANGUAGES)

    def __init__(self, data: QueryDict | None, user: User) -> None:
        super().__init__(data)
        self._user = user
        field = self.fields["gateway"]
        assert isinstance(field, forms.ModelChoiceField)
        field.empty_label = _("No gateway")
        field.queryset = selectors.gateways_for(user.area)
        field.initial = selectors.gateways_for(user.area).first()

    def clean_area(self) -> str:
        return area_named(self.cleaned_data["area"]) or self._user.area
