from typing import Any

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from stations.duties.states import for_the_reader
from stations.journal.events import Event, joined


class WatchEvent(Event):
    NOTED = "watch.noted", gettext_noop("Note on the watch")
    HANDED_OVER = "watch.handed_over", gettext_noop("Watch handed over")
    TAKEN_OVER = "watch.taken_over", gettext_noop("Watch taken over")

    def details(self, data: dict[str, Any]) -> str:
        if self is WatchEvent.NOTED:
            return str(data["note"])
        whose = _("From %s") % data["from"] if "from" in data else ""
        listed = [for_the_reader(words) for words in data["open"].values()]
        return joined([whose, data.get("note"), *(listed or [_("Nothing is open.")])])
