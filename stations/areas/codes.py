"""An area's code. Each level's begins with that of the level above, and the nation's is empty."""

COUNTY_DIGITS, TOWN_DIGITS = 5, 8


class AreaCode(str):
    """10015 is Hualien, 10015070 its township Guangfu, and 10015070001 a village there."""

    __slots__ = ()

    @property
    def county(self) -> "AreaCode":
        """The county that it is or lies in. The nation has none, and stays the nation."""
        return AreaCode(self[:COUNTY_DIGITS])

    @property
    def town(self) -> "AreaCode":
        """The township that it is or lies in. Anything larger stays what it is."""
        return AreaCode(self[:TOWN_DIGITS])

    @property
    def is_county(self) -> bool:
        return len(self) == COUNTY_DIGITS

    @property
    def is_town(self) -> bool:
        return len(self) == TOWN_DIGITS

    @property
    def is_village(self) -> bool:
        return len(self) > TOWN_DIGITS


def overlap(one: str, other: str) -> bool:
    """Says whether two areas have ground in common, which is when one lies in the other."""
    return one.startswith(other) or other.startswith(one)
