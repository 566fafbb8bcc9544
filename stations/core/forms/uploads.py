"""A file that a page has sent. What it holds is for its reader to judge, even if it is empty."""

from typing import Any, NamedTuple

from django import forms
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest
from django.utils.translation import gettext as _

from stations.base.refusals import Invalid
from stations.core.forms.answers import cleaned


class Upload(NamedTuple):
    name: str
    content: bytes


class _OneFile(forms.Form):
    file = forms.FileField(required=False, allow_empty_file=True)


class _SeveralFilesInput(forms.FileInput):
    allow_multiple_selected = True


class _SeveralFiles(forms.Form):
    def __init__(self, request: HttpRequest) -> None:
        super().__init__(request.POST, request.FILES)
        self.fields["files"] = forms.Field(required=False, widget=_SeveralFilesInput)


def optional_upload(request: HttpRequest, most_bytes: int) -> Upload | None:
    """Reads one byte more than `most_bytes`, so that the reader can refuse a larger file."""
    file = cleaned(_OneFile(request.POST, request.FILES))["file"]
    return Upload(file.name, file.read(most_bytes + 1)) if file else None


def required_upload(request: HttpRequest, most_bytes: int) -> Upload:
    if upload := optional_upload(request, most_bytes):
        return upload
    raise Invalid("no_file", _("Choose a file."))


def several_uploads(request: HttpRequest) -> list[UploadedFile[Any]]:
    return list(cleaned(_SeveralFiles(request))["files"])
