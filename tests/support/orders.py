"""Orders given straight through the actions."""

from stations.dispatch import actions
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.tones.compiler import Sound
from stations.tones.signals import SIGNALS
from tests.support.fleet import EAST


def arm(users, signal="tsunami_near", mode="live", target=EAST, *, by="dispatcher", **sound):
    draft = actions.Draft(Sound(SIGNALS[signal], **sound), Mode(mode), Target(**target), "林業署")
    return actions.arm(draft, actor=users[by])


def fire(users, *arguments, **keywords):
    order = arm(users, *arguments, **keywords)
    return actions.fire(order, order.digest, actor=users["second"])
