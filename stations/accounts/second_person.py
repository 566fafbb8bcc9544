"""What takes two people. Each caller says, in its own words, who else must act."""

from stations.accounts.models import User
from stations.base.refusals import Forbidden, Refusal, says_something, written

LONGEST_REASON = 300


def require_second_person(
    actor: User,
    first: User | None,
    request: str,
    *,
    or_reason: str = "",
    refusal: type[Refusal] = Forbidden,
) -> str:
    """Refuses `actor` where they are also the `first` person, unless they have written why.

    Only an act that may be done alone passes `or_reason`. Returns the reason that is to be
    recorded, which is empty where two people have acted.
    """
    return "" if actor != first else reason_to_act_alone(or_reason, request, refusal)


def reason_to_act_alone(reason: str, request: str, refusal: type[Refusal] = Forbidden) -> str:
    """Returns the writing that stands in for a second person, or refuses if there is none."""
    if not says_something(reason):
        raise refusal("second_person_needed", request)
    return written(reason, LONGEST_REASON, request)
