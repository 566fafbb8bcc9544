"""The sending plan (附件二), the drill plan (附件三) and the drill report (三(三)4).

Each can be saved half done. What it still lacks is asked for when it is submitted.
"""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from stations.broadcasts.forms.fields import PlacesField, ScreenshotField
from stations.broadcasts.models import Permit
from stations.broadcasts.states import Subject
from stations.broadcasts.texts import OF_THE_PROCEDURE, Channel, Language, Text
from stations.core.forms.fields import MomentField, ticks

UNITS = [("codes", _("Administrative codes")), ("polygon", _("Polygon")), ("circle", _("Circle"))]
METHODS = [("automatic", _("Made by a system")), ("manual", _("Made by a person"))]
INTERFACES = [
    ("own", _("Own implementation of interface A")),
    ("software", _("The automatic publishing software")),
    ("platform", _("Through another platform")),
]
CONTACTS = ("applicant_clerk", "applicant_head", "issuer_clerk", "issuer_head", "service_head")


def _line(label: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=200, required=False)


def _prose(label: Any, hint: Any = "") -> forms.CharField:
    return forms.CharField(
        label=label, help_text=hint, max_length=4000, required=False,
        widget=forms.Textarea({"rows": 4}),
    )  # fmt: skip


def _codes() -> list[tuple[str, str]]:
    names = {Language.CHINESE: gettext("Chinese"), Language.ENGLISH: gettext("English text")}
    return [
        (str(channel.code(language)), f"{channel.label} · {name} ({channel.code(language)})")
        for channel in Channel
        for language, name in names.items()
    ]


class Paper(forms.Form):
    SECTIONS: ClassVar[list[tuple[Any, tuple[str, ...]]]]
    OPTIONAL: ClassVar[tuple[str, ...]] = ()
    kept = ""  # Names the files that were stored although the rest was refused.

    def sections(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        return ((title, [self[name] for name in names]) for title, names in self.SECTIONS)

    @classmethod
    def missing_from(cls, saved: Mapping[str, Any]) -> list[str]:
        names = [name for _title, names in cls.SECTIONS for name in names]
        needed = (n for n in names if n not in cls.OPTIONAL and not cls.base_fields[n].required)
        return [str(cls.base_fields[name].label) for name in needed if not saved.get(name)]


class PlanPaper(Paper):
    """What the two plans have in common."""

    IS_DRILL = False

    applicant = _line(_("Applying agency"))
    issuer = _line(_("Issuing agency"))
    places = PlacesField(label=_("Range"), required=False)
    examples = _prose(_("Example texts"), _("One on each line, with name, signature and phone."))
    units = ticks(_("Spatial units"), UNITS)
    methods = ticks(_("Automatic or manual"), METHODS)
    website = _line(_("Website for the public"))
    phone = _line(_("Phone for the public"))
    questions = _prose(
        _("Call centre questions and answers"),
        _("At least: when it is sent, and what people should do, in Chinese and English."),
    )
    other = _prose(_("Other publicity"))
    applicant_clerk = _line(_("Applying agency: case officer"))
    applicant_head = _line(_("Applying agency: supervisor"))
    issuer_clerk = _line(_("Issuing agency: case officer"))
    issuer_head = _line(_("Issuing agency: head"))
    service_head = _line(_("Head of the call centre"))

    def clean_examples(self) -> str:
        lines = [
            line.strip() for line in self.cleaned_data["examples"].splitlines() if line.strip()
        ]
        for number, line in enumerate(lines, 1):
            language = Language.ENGLISH if line.replace("○", "").isascii() else Language.CHINESE
            text = Text(line, language, Channel.NOTICE, self.IS_DRILL)
            for problem in set(text.problems).intersection(OF_THE_PROCEDURE):
                fault = {"number": number, "problem": text.explain(problem)}
                self.add_error("examples", gettext("Text %(number)d: %(problem)s") % fault)
        return "\n".join(lines)


class SendingPlanForm(PlanPaper):
    policy = _prose(_("Policy basis"))
    rule = _prose(_("Sending rule"))
    channels = ticks(_("Channel"), Channel.choices)
    history = _prose(_("Events that met this rule in the past three years"))
    interfaces = ticks(_("Connection to the national platform"), INTERFACES)
    platform = _line(_("The other platform's name"))
    sign_in = _prose(_("How a person who sends is identified"))
    english_website = _line(_("Website in English"))

    SECTIONS = [
        (_("Basis, agency and range"), ("applicant", "policy", "issuer", "places")),
        (_("Rule, channel and text"), ("rule", "channels", "examples", "history")),
        (_("Way of sending"), ("units", "methods", "interfaces", "platform", "sign_in")),
        (_("Publicity"), ("website", "english_website", "phone", "questions", "other")),
        (_("Contacts"), CONTACTS),
    ]
    OPTIONAL = ("platform", "other")

    @classmethod
    def first_draft(cls, permit: Permit) -> dict[str, Any]:
        own, templates = permit.alert_type, permit.alert_type.templates.all()
        return {
            "issuer": own.agency,
            "places": [own.area],
            "rule": own.rule,
            "channels": [own.channel, *(template.usual_channel for template in templates)],
            "examples": "\n".join(t.words for template in templates for t in template.examples()),
            "units": [unit for unit, _label in UNITS],
            "methods": ["manual"],
            "sign_in": "以個人帳號登入 AlertNet；每則訊息由一位管制員擬稿、另一位核准，"
            "單人發送須書面敘明理由，全程記入日誌。",
            "phone": own.phone,
        }

    def clean(self) -> None:
        given = self.cleaned_data
        if "platform" in given.get("interfaces", ()) and not given.get("platform"):
            self.add_error("platform", self.fields["platform"].error_messages["required"])


class DrillPlanForm(PlanPaper):
    IS_DRILL = True

    issuer = _line(_("Agency that holds the drill"))
    starts_at = MomentField(label=_("Sent from"))
    ends_at = MomentField(label=_("Sent until"))
    minutes = forms.IntegerField(label=_("Minutes on the air"), min_value=1, max_value=1440)
    codes = ticks(_("Channel"), _codes)
    units = ticks(_("Spatial units"), [*UNITS, ("other", _("A designated range"))])

    SECTIONS = [
        (_("Agency and time"), ("applicant", "issuer", "starts_at", "ends_at", "minutes")),
        (_("What is sent"), ("codes", "methods", "units", "places", "examples")),
        (_("Publicity"), ("website", "phone", "other", "questions")),
        (_("Contacts"), CONTACTS),
    ]
    OPTIONAL = ("other",)

    @classmethod
    def first_draft(cls, permit: Permit) -> dict[str, Any]:
        template = permit.alert_type.templates.first()
        texts = template.examples(drill=True) if template else []
        return {
            **permit.plan,
            "minutes": 10,
            "codes": [str(text.code) for text in texts],
            "units": ["codes"],
            "examples": "\n".join(text.words for text in texts),
        }

    def clean(self) -> None:
        start, end = self.cleaned_data.get("starts_at"), self.cleaned_data.get("ends_at")
        if start and end and end <= start:
            self.add_error("ends_at", gettext("It must end after it starts."))


class DrillReportForm(Paper):
    extent = _prose(_("Where it was sent and received"))
    phone = ScreenshotField(label=_("Screenshot of a phone"), required=False)
    press = ScreenshotField(label=_("Screenshot of the press release"), required=False)
    complaints = _prose(_("Complaints"), _("If there were none, say so."))
    remarks = _prose(_("Review and improvements"))

    SECTIONS = [(_("Drill results"), ("extent", "phone", "press", "complaints", "remarks"))]
    OPTIONAL = ("remarks",)

    def take_screenshots(self) -> dict[Subject, bytes]:
        """Removes them from `cleaned_data`."""
        taken = {subject: self.cleaned_data.pop(subject, None) for subject in Subject}
        return {subject: jpeg for subject, jpeg in taken.items() if jpeg}
