"""Second factors that lie in django-otp's tables, in the clear, moved into our own."""

from typing import Any

from django.apps import apps as installed

from stations.core.sealing import fingerprint, seal

_THROTTLE = ("throttling_failure_count", "throttling_failure_timestamp")


def take_over(apps: Any = installed, **whose: Any) -> None:
    """Inside a transaction. A migration calls this too, so it keeps to the fields of that time."""
    for device in apps.get_model("otp_totp", "TOTPDevice").objects.filter(**whose):
        apps.get_model("accounts", "Authenticator").objects.create(
            user_id=device.user_id,
            sealed_key=seal(bytes.fromhex(device.key)),
            **{name: getattr(device, name) for name in ("drift", "last_t", *_THROTTLE)},
        )
        device.delete()
    for device in apps.get_model("otp_static", "StaticDevice").objects.filter(**whose):
        apps.get_model("accounts", "RecoveryCodes").objects.create(
            user_id=device.user_id,
            fingerprints=[fingerprint(code.token) for code in device.token_set.all()],
            **{name: getattr(device, name) for name in _THROTTLE},
        )
        device.delete()
