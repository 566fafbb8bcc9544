"""The steps of 海嘯警報演練作業程序, with its words. `handbook` holds changes to them."""

from dataclasses import dataclass
from enum import StrEnum

from django.utils.translation import gettext_noop as _

from stations.procedures.states import Bell, CheckKind, Lamp, Phase, Position

COMMAND, DISPLAY, CONSOLE, PHONE = Position


class Duty(StrEnum):
    """What ticking a step does, or waits for, besides being recorded."""

    ARM = "arm"
    FIRE = "fire"
    VERIFY = "verify"
    END = "end"


@dataclass(frozen=True)
class ScriptItem:
    key: str
    phase: Phase
    position: Position
    instruction: str
    words: str = ""
    # For a distant earthquake; in a step that reports on checks, for when they were not normal.
    other_words: str = ""
    after: str = ""  # another position's step that comes first
    minutes: int | None = None  # from H
    bell: Bell | None = None
    lamps: tuple[Lamp, ...] | None = None  # those lit from here on
    duty: Duty | None = None
    checks: tuple[CheckKind, ...] = ()  # to be recorded before it is ticked


def _twice(words: str) -> str:
    return f"{words}{words}完畢。"


_CALL = "{all_call}、{all_call}，{own_call}呼叫、{own_call}呼叫，"
_SITUATION = _twice("有海嘯演練狀況、有海嘯演練狀況，時間{time}，請注意守聽。")
_NEAR = _twice("海嘯警報演練、海嘯警報演練，{area}地區、時間{time}，海嘯緊急警報。")
_DISTANT = _twice("海嘯警報演練、海嘯警報演練，{area}地區，海嘯即將於{arrival}來襲。")
_CLEAR = _twice("海嘯警報演練、海嘯警報演練，{area}地區、時間{time}，解除警報。")
_KEY_IN = _("Check that the situation display shows the broadcast.")
_TELL_ISLANDS = _("Phone the duty centres on the notice list, and say:")


def _order_phase(
    phase: Phase, name: str, words: str, distant: str, lamp: Lamp, after: str
) -> list[ScriptItem]:
    """Points 4 and 5 have the same steps, but for a word in the radio console's report."""
    key, normal = phase.name.lower(), "正常" if phase is Phase.WARNING else "均正常"
    abnormal = f"{name}命令下達完畢，{{troubles}}查證不正常，完畢。"
    return [
        ScriptItem(
            key,
            phase,
            COMMAND,
            _("Give the order over the room's loudspeakers:"),
            words,
            distant,
            after,
            bell=Bell.LONG,
            lamps=(Lamp.ALERT, lamp),
            duty=Duty.ARM,
        ),
        ScriptItem(f"{key}.display", phase, DISPLAY, _KEY_IN, after=key),
        ScriptItem(
            f"{key}.radio",
            phase,
            CONSOLE,
            _("Fire the order, and broadcast to all centres:"),
            _CALL + words,
            distant and _CALL + distant,
            key,
            duty=Duty.FIRE,
        ),
        ScriptItem(f"{key}.phone", phase, PHONE, _TELL_ISLANDS, words, distant, key),
        ScriptItem(
            f"{key}.radio_check",
            phase,
            CONSOLE,
            _("Check one centre by radio:"),
            f"{{centre}}、{{centre}}，{{own_call}}呼叫、{{own_call}}呼叫，{name}命令是否收到。",
        ),
        ScriptItem(
            f"{key}.radio_report",
            phase,
            CONSOLE,
            _("Report to the command desk:"),
            f"報告，主控臺{name}命令下達完畢，並查證{normal}，完畢。",
            f"報告，主控臺{abnormal}",
            checks=(CheckKind.RADIO,),
        ),
        ScriptItem(
            f"{key}.verify",
            phase,
            COMMAND,
            _("Order the verification:"),
            f"請各崗位通信員開始查證，各有關單位，是否收到{name}命令。",
            after=f"{key}.radio",
            duty=Duty.VERIFY,
        ),
        ScriptItem(
            f"{key}.calls",
            phase,
            PHONE,
            _("Phone each centre on the call list, and ask:"),
            f"時間{{time}}，{name}命令是否收到。",
            after=f"{key}.verify",
        ),
        ScriptItem(
            f"{key}.phone_report",
            phase,
            PHONE,
            _("Report to the command desk:"),
            f"報告，有線電話{name}命令下達完畢，並查證各區均正常，完畢。",
            f"報告，有線電話{abnormal}",
            checks=(CheckKind.NOTICE, CheckKind.CALL),
        ),
    ]


STEPS = {
    step.key: step
    for step in [
        ScriptItem(
            "notice",
            Phase.PREPARATION,
            COMMAND,
            _(
                "Take the protection section's notice. Report it to the section chief, tell the "
                "repair section, and test projector, screen and loudspeakers."
            ),
            "請於{start}執行海嘯警報演練，本次演練使用第{number}號模擬海嘯警報單。",
            minutes=-10,
        ),
        ScriptItem(
            "places",
            Phase.FOREWARNING,
            COMMAND,
            _("Call everyone to their places, and see that their equipment is ready:"),
            "現在時間{time}，離海嘯警報演練時間還有5分鐘，請各就各位，準備演練。",
            minutes=-5,
            bell=Bell.SHORT,
        ),
        ScriptItem(
            "start",
            Phase.INFORMATION,
            COMMAND,
            _("Start the drill:"),
            "現在時間{time}，開始海嘯警報演練，請各崗位依規定作業，完畢。",
            minutes=0,
            bell=Bell.SHORT,
            lamps=(Lamp.ALERT,),
        ),
        ScriptItem("start.display", Phase.INFORMATION, DISPLAY, _KEY_IN, after="start"),
        ScriptItem(
            "start.radio",
            Phase.INFORMATION,
            CONSOLE,
            _("Broadcast to all centres:"),
            _CALL + _SITUATION,
            after="start",
        ),
        ScriptItem(
            "start.phone", Phase.INFORMATION, PHONE, _TELL_ISLANDS, _SITUATION, after="start"
        ),
        *_order_phase(Phase.WARNING, "海嘯緊急警報", _NEAR, _DISTANT, Lamp.WARNING, "start.radio"),
        *_order_phase(Phase.ALL_CLEAR, "解除警報", _CLEAR, "", Lamp.ALL_CLEAR, ""),
        ScriptItem(
            "end",
            Phase.CLOSING,
            COMMAND,
            _("End the drill:"),
            "海嘯警報演練結束，除防情標示電腦外，其他崗位請將應勤用具復原。",
            bell=Bell.SHORT,
            lamps=(),
            duty=Duty.END,
        ),
        ScriptItem(
            "end.console",
            Phase.CLOSING,
            CONSOLE,
            _("Check the times on the daily record, and pass it to the command desk."),
            after="end",
        ),
        ScriptItem(
            "end.spot",
            Phase.CLOSING,
            PHONE,
            _(
                "Phone the stations drawn for the spot check, and pass the records to the command "
                "desk."
            ),
            after="end",
            checks=(CheckKind.SPOT,),
        ),
        ScriptItem(
            "end.review",
            Phase.CLOSING,
            COMMAND,
            _("Hold the review. Write its minutes with the records, and send them for sign-off."),
            after="end.spot",
        ),
    ]
}

# The command desk's step whose time the words of a phase state.
COMMANDS = {
    Phase.INFORMATION: "start",
    Phase.WARNING: "warning",
    Phase.ALL_CLEAR: "all_clear",
    Phase.CLOSING: "end",
}
