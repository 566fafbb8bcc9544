"""What an administrator can change: the words of the script, the call signs and the centres."""

import re
from collections.abc import Mapping
from typing import Self

from django.utils.translation import gettext as _
from pydantic import BaseModel

from stations.areas.places import County, counties
from stations.procedures.script import ScriptItem
from stations.procedures.states import CheckKind

PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
PLACEHOLDERS = (
    *("time", "start", "arrival", "area", "number"),
    *("all_call", "own_call", "centre", "troubles"),
)

# Points 4 and 6 of the procedure, in its order.
CALLED = ("臺北市", "宜蘭縣", "基隆市", "新北市", "桃園市", "新竹市", "新竹縣", "臺中市",
          "高雄市", "花蓮縣", "澎湖縣")  # fmt: skip
NOTIFIED = ("金門縣", "連江縣")
HANDING_IN = ("臺中市", "高雄市", "花蓮縣")
# As the procedure names them; the rest can be put right on the page.
WITH_GOVERNMENT = ("臺北市", "宜蘭縣", "新北市", "桃園市", "新竹縣", "臺中市", "高雄市", "澎湖縣")


class Centre(BaseModel):
    """A county's civil defence control centre."""

    name: str
    call_sign: str = ""
    phone: str = ""
    duty: str = ""  # CheckKind.CALL or NOTICE, for one on a list
    hands_in: bool = False

    @classmethod
    def of(cls, county: County) -> Self:
        name = county.name
        duty = CheckKind.CALL if name in CALLED else CheckKind.NOTICE if name in NOTIFIED else ""
        police = "政府警察局" if name in WITH_GOVERNMENT else "警察局"
        return cls(name=name + police, duty=duty, hands_in=name in HANDING_IN)


class Wording(BaseModel):
    instruction: str = ""  # empty for the built-in one, in the reader's language
    words: str = ""
    other_words: str = ""


class Handbook(BaseModel):
    issuer: str = "內政部警政署民防指揮管制所"
    all_call: str = "盛世77"
    own_call: str = "隆昌10"
    changed_centres: dict[str, Centre] = {}
    changed_steps: dict[str, Wording] = {}

    @property
    def centres(self) -> dict[str, Centre]:
        """By county code; the procedure's own first."""
        rank = {name: at for at, name in enumerate(CALLED + NOTIFIED)}
        ordered = sorted(counties().values(), key=lambda c: rank.get(c.name, len(rank)))
        return {c.code: self.changed_centres.get(c.code) or Centre.of(c) for c in ordered}

    def wording(self, step: ScriptItem) -> Wording:
        own = self.changed_steps.get(step.key, Wording())
        return Wording(
            instruction=own.instruction or _(step.instruction),
            words=own.words or step.words,
            other_words=own.other_words or step.other_words,
        )


def fill(words: str, facts: Mapping[str, str]) -> str:
    return PLACEHOLDER.sub(lambda found: facts[found[1]], words)
