import io
from typing import Any

from django import forms
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from stations.base.refusals import Invalid
from stations.broadcasts.reach import find_places, place_name

MOST_MEGABYTES = 10
MOST_PIXELS = 25_000_000
LONGEST_SIDE = 2000


class PlacesField(forms.Field):
    """Names or codes in, codes out."""

    widget = forms.Textarea({"rows": 2})
    LONGEST = 6000

    def __init__(self, **options: Any) -> None:
        hint = gettext_lazy(
            "Names or codes, separated by commas: 花蓮縣, 宜蘭縣蘇澳鎮蘇北里, or 全區."
        )
        super().__init__(help_text=hint, **options)

    def prepare_value(self, value: str | list[str] | None) -> str | None:
        return "、".join(map(place_name, value)) if isinstance(value, list) else value

    def to_python(self, value: str | None) -> list[str]:
        if len(value or "") > self.LONGEST:
            raise forms.ValidationError(_("Keep it to %d characters.") % self.LONGEST)
        try:
            return find_places(value or "")
        except Invalid as refusal:
            raise forms.ValidationError(refusal.message) from None


class ScreenshotField(forms.FileField):
    """A picture in, a JPEG of our own making out, so that nothing else is ever stored or served."""

    widget = forms.FileInput({"accept": "image/png,image/jpeg,image/webp"})

    def clean(self, data: Any, initial: Any = None) -> bytes | None:
        from PIL import Image, ImageOps

        if not (file := super().clean(data)):
            return None
        try:
            picture = Image.open(file, formats=("PNG", "JPEG", "WEBP"))
            if file.size > MOST_MEGABYTES * 2**20 or picture.width * picture.height > MOST_PIXELS:
                raise Image.DecompressionBombError
            upright = ImageOps.exif_transpose(picture).convert("RGBA")
        except Image.DecompressionBombError:
            limits = {"size": MOST_MEGABYTES, "pixels": MOST_PIXELS // 10**6}
            too_large = _("A picture has at most %(size)d MB and %(pixels)d million pixels.")
            raise forms.ValidationError(too_large % limits) from None
        except (OSError, ValueError, SyntaxError):
            raise forms.ValidationError(_("This is not a whole PNG, JPEG or WebP file.")) from None
        upright.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
        on_white, jpeg = Image.new("RGB", upright.size, "white"), io.BytesIO()
        on_white.paste(upright, mask=upright)
        on_white.save(jpeg, "JPEG", quality=85)
        return jpeg.getvalue()
