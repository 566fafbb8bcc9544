from typing import Any

from django.db import migrations


def mark_mail(apps: Any, _editor: Any) -> None:
    """Every other message so far is a webhook's, which is the column's default."""
    apps.get_model("outgoing", "Message").objects.filter(destination="mail").update(channel="mail")


class Migration(migrations.Migration):
    dependencies = [("outgoing", "0002_message_channel")]

    operations = [migrations.RunPython(mark_mail, migrations.RunPython.noop)]
