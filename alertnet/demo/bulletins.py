from stations.accounts.models import User
from stations.bulletins.actions.receiving import receive
from stations.bulletins.simulation import Scenario, simulate
from stations.bulletins.states import Channel


def prepare() -> None:
    """One alert on the map. Tsunamis wait for the button on the console."""
    receive(
        simulate(Scenario.LAKE), Channel.SIMULATED, actor=User.objects.get(username="dispatcher")
    )
