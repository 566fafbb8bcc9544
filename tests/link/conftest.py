from datetime import timedelta

import pytest

from stations.dispatch import actions
from stations.dispatch.states import Mode
from stations.dispatch.targets import Target
from stations.link.last_resort import deciding, reserve
from stations.tones.compiler import Sound
from stations.tones.signals import SIGNALS


@pytest.fixture
def deed(users, settings, tmp_path):
    settings.DATA = tmp_path

    def deed(signal, ago=0, towns=("長濱鄉", "花蓮市"), **words):
        reserve.Keeper().refresh()
        if signal == "stop-all":
            made = deciding.stopping(reserve.load(), users["dispatcher"])
        else:
            sound = Sound(SIGNALS[signal], **words)
            draft = actions.Draft(sound, Mode.LIVE, Target(towns=list(towns)))
            made = deciding.sounding(reserve.load(), draft, "中斷", users["dispatcher"])
        back = {"at": made.at - timedelta(seconds=ago), "number": made.number - ago}
        return made.model_copy(update=back)

    return deed
