"""Ready profiles for relay modules that can be bought. None has been tried on hardware."""

from typing import Any, NamedTuple

from stations.base.language import gettext_noop
from stations.plc.wiring import Feeding, Wiring


class Module(NamedTuple):
    name: str
    wiring: Wiring
    source: str
    advice: str  # what to set in the module itself

    @property
    def fields(self) -> dict[str, object]:
        """As a profile stores them."""
        return self.wiring._asdict() | {"name": self.name, "source": self.source}


def _first_relay(coil: int, **watchdog: Any) -> Wiring:
    """With the siren's feedback on the first input, and the shortest time that all can take."""
    usual: dict[str, Any] = {
        "watchdog_register": None,
        "watchdog_value": None,
        "feeding": Feeding.REQUEST.value,
    }
    return Wiring(coil, 0, None, watchdog_seconds=5, **usual | watchdog)


READY = {
    "moxa-e1214": Module(
        "Moxa ioLogik E1214",
        _first_relay(0, clearing="c4144=1"),
        "ioLogik E1200 Series User's Manual, Modbus/TCP default address mappings",
        gettext_noop(
            "On its web page, enable the communication watchdog at 5 s, with off as the relay's "
            "safe status. It is not known whether silence trips it, or only a closed connection: "
            "check_relay finds out."
        ),
    ),
    "adam-6060": Module(
        "Advantech ADAM-6060",
        _first_relay(16, inputs_are_coils=True),
        "ADAM-6000 series user manual, chapter 5; the drivers museumsvictoria/nodel-recipes and "
        "bertt/Advantech.Adam",
        gettext_noop(
            "In its utility, enable the communication WDT, set the host idle time to 5 s and leave "
            "the relay's FSV box unticked. Any client feeds it, even a browser: allow no other."
        ),
    ),
    "icpdas-et7060": Module(
        "ICP DAS ET-7060",
        _first_relay(0, arming="257=5"),
        "ET-7000/PET-7000 Series Register Table 1.0.3, pages 80–81",
        gettext_noop("Leave the relay's safe value and its power-on value off."),
    ),
    "wago-750": Module(
        "WAGO 750 Modbus/TCP",
        _first_relay(0, arming="0x1000=50 0x100A=1", readback_coil=0x200),
        "WAGO 750-880 manual 1.0.1, tables 140–142; the driver Nonannet/pyhoff",
        gettext_noop(
            "It uses the coupler's alternative watchdog. If that already runs with another time, "
            "switch it off first: the time is locked while it runs."
        ),
    ),
    "beckhoff-bk9000": Module(
        "Beckhoff BK9000",
        _first_relay(0, arming="0x1120=5000", clearing="0x1121=0xBECF 0x1121=0xAFFE"),
        "Documentation for the BK9000, version 3.8, pages 44–52",
        gettext_noop(
            "It obeys only the first host that writes to it, so give it one link host and no "
            "second path. Leave its watchdog type at any telegram."
        ),
    ),
    "waveshare-eth-relay-b": Module(
        "Waveshare Modbus POE ETH Relay (B)",
        _first_relay(0, feeding=Feeding.PULSE.value, watchdog_register=0x200, watchdog_value=100),
        "the drivers SigiBaes/waveshare-modbus-eth-relay-b-HACS and "
        "icecoldfire/HomeAssistant-Waveshare-Relay",
        gettext_noop(
            "It has no watchdog, and times each blast itself. From the factory it takes RTU frames "
            "at port 4196. Set its gateway type to non-storage, and the relay's mode to normal."
        ),
    ),
}
