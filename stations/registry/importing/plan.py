"""What importing a list would add and change, and all that speaks against it."""

import copy
import re
from collections.abc import Mapping
from functools import cache, partial
from typing import Any

from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from stations.accounts.models import User
from stations.areas import shapes
from stations.base.refusals import Invalid
from stations.core.right_of_way import give_way
from stations.core.sealing import UnreadableKey, seal, unseal
from stations.core.web import clock_time
from stations.files.columns.choices import AS_RECOGNISED, Choices
from stations.files.columns.overview import Overview
from stations.files.tables import coordinates, remarks
from stations.files.tables.cells import Unreadable, quoted, tidy
from stations.files.tables.remarks import Remark
from stations.files.tables.table import Table
from stations.journal.events import joined
from stations.journal.models import Entry
from stations.registry import actions, checks, selectors
from stations.registry.actions import Revision
from stations.registry.importing import cells, columns, mending
from stations.registry.importing.changes import Change, gravest_first
from stations.registry.importing.matching import Mismatch, Registry
from stations.registry.importing.placing import Misplaced, place
from stations.registry.models import RegistryEvent, RelayProfile, Station

NUMBERS = ("port", "unit", "serial", "radius", "sensor", "backup_port", "pause", "base")
WORDS = (*checks.TEXTS, "voice", "power", "siren", "zone", "framing", "status")
_SET_AS_GIVEN = {*WORDS, *NUMBERS} - {"out_of_service"}
_REMOVED = re.compile("(刪除|拆除|裁撤|撤除|廢止|報廢|停機|暫停運作)[)）]?$")


class ImportPreview:
    def __init__(
        self,
        table: Table,
        *,
        actor: User | None = None,
        mapping: Mapping[int, str] | None = None,
        tsunami: bool = False,
        alone: bool = False,
        choices: Choices = AS_RECOGNISED,
    ) -> None:
        """`mapping` and `choices` override columns' fields.

        With `tsunami`, every station gets a zone. `alone` reads the list by itself, as if the
        registry had no stations.
        """
        self.actor, self.tsunami = actor, tsunami
        self._table, self._problems = table, list[tuple[int, Remark]]()
        self.notices = list(remarks.on_layout(table))
        self.stations: dict[int, Station] = {}  # every row's, by row number
        self.based_on = selectors.revision()
        self._stored = {} if alone else {s.code: s for s in Station.objects.all()}
        self._registry = Registry(self._stored)
        self._profiles = {profile.name: profile for profile in RelayProfile.objects.all()}
        self._read_header(table, mapping or {}, choices)
        if not self._problems:
            self._read_rows(table)
        revisions = [Revision(s, self._stored.get(s.code)) for s in self.stations.values()]
        self.added = [revision for revision in revisions if revision.before is None]
        self.changed = [r for r in revisions if r.before and (r.changes or r.rekeyed)]
        self.unchanged = len(revisions) - len(self.added) - len(self.changed)
        self.problems = [problem for _row, problem in sorted(self._problems, key=lambda p: p[0])]

    @cached_property
    def changes(self) -> list[Change]:
        """`changed`, with the dangerous ones first."""
        return gravest_first(self.changed)

    @property
    def dangerous(self) -> list[Change]:
        return [change for change in self.changes if change.dangers]

    @property
    def harmless(self) -> list[Change]:
        return [change for change in self.changes if not change.dangers]

    @property
    def unzoned(self) -> list[Station]:
        """The list's stations that no tsunami zone's warning would reach."""
        return [s for s in self.stations.values() if s.town and not (s.retired or s.tsunami_zone)]

    @property
    def ignored(self) -> list[str]:
        return [column.header for column in self.columns if not column.field and column.header]

    def require_sound(self) -> None:
        if self.problems:
            lines = [
                _("Nothing was imported. Correct these and try again:"),
                *map(str, self.problems),
            ]
            raise Invalid("bad_list", "\n".join(lines))

    def apply(self) -> None:
        self.require_sound()
        actions.store(self.added + self.changed, self.based_on, actor=self.actor)

    def _object(self, row: int | None, field: str, text: str) -> None:
        self._problems.append((row or 0, self._remark(row, field, text)))

    def _notice(self, row: int | None, field: str, text: str) -> None:
        self.notices.append(self._remark(row, field, text))

    def _remark(self, row: int | None, field: str, text: str) -> Remark:
        if field in ("lat", "lon") and "point" in self._headers:
            field = "point"
        return remarks.remark(self._table, row, self._headers.get(field, field), text)

    def _read_header(self, table: Table, mapping: Mapping[int, str], choices: Choices) -> None:
        rows = [row for _number, row in table.rows]
        recognised = columns.assign(table.headers, rows, mapping)
        self.overview = Overview.of(table.headers, table.values, recognised, choices)
        self.columns = self.overview.columns
        self._headers = {each.field: each.header for each in reversed(self.columns) if each.field}
        self._problems += [(0, clash) for clash in self.overview.clashes]
        if not {"code", "name"} & self._headers.keys():
            self._object(None, "", _("No column holds the stations' code (編號) or name (名稱)."))
        if "host" in self._headers and "serial" not in self._headers:
            for column in self.columns:
                if not column.field and columns.recognise(column.header) == "serial":
                    told = _("It was taken for row numbers. If it holds serials, call it 設備序號.")
                    self.notices.append(Remark(None, column.header, told))
        try:
            self._twd67 = coordinates.is_twd67(table, [column.field for column in self.columns])
        except Invalid as refusal:
            self._object(None, "", refusal.message)

    def _read_rows(self, table: Table) -> None:
        if self._twd67:
            self._notice(None, "", _("The coordinates were converted from TWD67."))
        # A column's values repeat, and each is read once.
        self._readers = [
            (at, field, cache(partial(_read_cell, field, columns.in_thousands(header, field))))
            for at, (header, field, _sample) in enumerate(self.columns)
            if field
        ]
        givens = {n: given for n, row in table.rows if (given := self._read_cells(n, row))}
        self._drop_repeats(givens)
        self._give_codes(givens)
        listed = {given["code"] for given in givens.values() if "code" in given}
        first_rows: dict[str, int] = {}
        for number, given in givens.items():
            if "code" not in given:
                continue
            first = first_rows.setdefault(given["code"], number)
            if first != number:
                told = _("Station %(code)s is also in %(row)s.")
                facts = {"row": remarks.row_label(table, first), "code": given["code"]}
                self._object(number, "code", told % facts)
            else:
                self.stations[number] = self._revise(number, given, listed)
        self._find_clashes()
        self._keep_serials()

    def _read_cells(self, number: int, row: list[str]) -> dict[str, Any] | None:
        give_way()
        if cause := remarks.why_broken(row, len(self.columns)):
            self._object(number, "", cause)
            return None
        if flaw := self._table.flaws.get(number):
            self._object(number, "lat", flaw)
            return None
        given: dict[str, Any] = {"twd67": True} if self._twd67 else {}
        for at, field, read in self._readers:
            try:
                given[field] = read(row[at] if at < len(row) else "")
            except (Unreadable, Invalid) as error:
                self._object(number, field, str(error))
                given["flawed"] = {*given.get("flawed", ()), field}
        if "point" in given:
            given["lat"], given["lon"] = given["point"] or (None, None)
        for host, port in (("host", "port"), ("backup_host", "backup_port")):
            if given.get(host) and (both := re.fullmatch(r"([^:]+):(\d{1,5})", given[host])):
                given[host], given[port] = both[1], given.get(port) or int(both[2])
        return given

    def _drop_repeats(self, givens: dict[int, dict[str, Any]]) -> None:
        """A workbook may have a sheet of all stations beside one for each county."""
        sheets: dict[str, str] = {}
        for number in list(givens) if self._table.sheets else ():
            sheet = self._table.locate(number)[0]
            if sheets.setdefault(repr(givens[number]), sheet) != sheet:
                del givens[number]

    def _give_codes(self, givens: dict[int, dict[str, Any]]) -> None:
        drafts, listed = {}, {given.get("code") or "" for given in givens.values()}
        for number, given in givens.items():
            if code := given.pop("code", None):
                try:
                    if code not in self._stored and (spoilt := cells.spoilage(code)):
                        raise Mismatch(spoilt)
                    given["code"] = self._registry.code_meant(code, given.get("name"), listed)
                except Mismatch as mismatch:
                    self._object(number, "code", str(mismatch))
                if given.get("code", code) != code:
                    told = _("%(given)s was read as the stored code %(code)s.")
                    self._notice(number, "code", told % {"given": code, "code": given["code"]})
            elif not {"code", "name"} & given.get("flawed", set()):
                draft = Station(name=given.get("name") or "")
                if not draft.name:
                    self._object(number, "name", _("A station needs a name."))
                elif self._place(number, draft, given, quiet=True):
                    drafts[number] = draft
        for number, code in self._registry.codes_for(drafts).items():
            givens[number]["code"] = code

    def _place(
        self, number: int, station: Station, given: dict[str, Any], quiet: bool = False
    ) -> bool:
        if "flawed" in given and not given["flawed"].isdisjoint(coordinates.AXES):
            return False
        try:
            if (doubt := place(station, given)) and not quiet:
                self._notice(number, "town" if "town" in self._headers else "", doubt)
        except Misplaced as misplaced:
            self._object(number, misplaced.field, misplaced.message)
            return False
        return True

    def _revise(self, number: int, given: dict[str, Any], listed: set[str]) -> Station:
        give_way()
        before = self._stored.get(given["code"])
        station = copy.copy(before) if before else Station()
        for field, told in mending.mend(given, before):
            self._notice(number, field, told)
        for field in ("name", "address", "department", "phone"):
            text = given.get(field)
            if text and text != getattr(station, field) and (spoilt := cells.spoilage(text)):
                self._object(number, field, spoilt)
        for field in given.keys() & _SET_AS_GIVEN:
            setattr(station, field, given[field] if field in NUMBERS else given[field] or "")
        self._set_the_rest(number, station, given)
        self._set_service(number, station, before, given)
        if self._place(number, station, given):
            if self.tsunami and not station.tsunami_zone:
                station.zone = shapes.nearest_zone(station.lat, station.lon).value
            towns = {station.town, before.town if before else station.town}
            if self.actor and not all(map(self.actor.covers, towns)):
                self._object(number, "town", _("The station is outside your jurisdiction."))
            elif station.name:
                self._check_identity(number, station, before, given, listed)
        if not station.name and "name" not in given.get("flawed", ()):
            self._object(number, "name", _("A station needs a name."))
        checks.complete_address(station)
        for field, flaw in checks.flaws(station):
            if field not in given.get("flawed", ()):
                self._object(number, field, flaw)
        if station.retired:
            self._notice(number, "", _("%s is retired, and stays so.") % station.code)
        return station

    def _check_identity(
        self,
        number: int,
        station: Station,
        before: Station | None,
        given: dict[str, Any],
        listed: set[str],
    ) -> None:
        try:
            if before:
                self._registry.require_same(before, station, given)
            elif doubt := self._registry.doubt_about_new(station, listed):
                self._notice(number, "", doubt)
        except Mismatch as mismatch:
            self._object(number, "code", str(mismatch))

    def _set_service(
        self, number: int, station: Station, before: Station | None, given: dict[str, Any]
    ) -> None:
        """The column decides where it says something, and else a 停用 in the name."""
        was, now = (bool(s and cells.without_disuse(s.name) != s.name) for s in (before, station))
        if (said := given.get("out_of_service")) is not None:
            station.out_of_service = said
        elif was != now:
            station.out_of_service = (station.out_of_service or cells.OUT_OF_SERVICE) if now else ""
        elif "out_of_service" in given and station.out_of_service and not now:
            # The list may be older than the reason, and a crew may be on the tower.
            told = _("%(code)s stays out of service (%(why)s). To put it back, write 否 or no.")
            facts = {"code": station.code, "why": _why_out_of_service(station)}
            self._notice(number, "out_of_service", told % facts)
        if station.out_of_service and not (before and before.out_of_service):
            taken = _("%s is out of service, and gets no orders.") % station.code
            self._notice(number, "", f"{taken} ({station.out_of_service})")
        elif not (station.out_of_service or (before and before.name == station.name)) and (
            now or _REMOVED.search(station.name)
        ):
            told = _("“%s” reads as if it were out of use. It stays in service.")
            self._notice(number, "name", told % quoted(station.name))

    def _set_the_rest(self, number: int, station: Station, given: dict[str, Any]) -> None:
        # An empty cell never removes a key: an export has none, and must import unchanged.
        if given.get("key") and not _holds(station, given["key"]):
            station.sealed_key = seal(given["key"])
        station.tls = bool(given.get("tls", station.tls))
        if "profile" in given:
            station.profile = self._profiles.get(given["profile"])
            if given["profile"] and not station.profile:
                self._object(
                    number,
                    "profile",
                    _("There is no relay profile “%s”.") % quoted(given["profile"]),
                )
        if given.get("mode") == "manual" and given.get("host"):
            self._object(number, "mode", _("It is started by hand, yet has a PLC's host."))
        elif given.get("mode") == "manual" and station.host:
            kept = _("%s is listed as started by hand. Its PLC address was kept.") % station.code
            self._notice(number, "mode", kept)

    def _find_clashes(self) -> None:
        listed = {station.code for station in self.stations.values()}
        holders = {
            claim: code
            for code, station in self._stored.items()
            if code not in listed
            for claim in checks.claims(station)
        }
        rows: dict[tuple[str, object], int] = {}
        for number, station in self.stations.items():
            for claim in checks.claims(station):
                if claim in holders:
                    self._object(number, claim[0], checks.clash(claim[0], holders[claim]))
                elif (first := rows.setdefault(claim, number)) != number:
                    holder = (
                        f"{self.stations[first].code} ({remarks.row_label(self._table, first)})"
                    )
                    self._object(number, claim[0], checks.clash(claim[0], holder))

    def _keep_serials(self) -> None:
        """Wherever 序號 stands, 1, 2, 3… does not replace the serials that are stored."""
        header = self._headers.get("serial", "")
        if columns.meaning(header) in ("", "serial"):
            return
        serials = [str(s.serial) for s in self.stations.values() if s.serial is not None]
        for number, station in self.stations.items() if columns.counts_rows(serials) else ():
            before = self._stored.get(station.code)
            if before and before.serial not in (None, station.serial):
                told = _("These look like row numbers. Remove the column, or call it 設備序號.")
                self._object(number, "serial", told)
                return


def _why_out_of_service(station: Station) -> str:
    """Returns the reason, with who gave it and when."""
    events = (RegistryEvent.ADDED, RegistryEvent.CHANGED)
    own = Entry.objects.filter(station=station.code, kind__in=events)
    entry = own.filter(data__contains='"out_of_service"').order_by("id").last()
    return joined([station.out_of_service, entry and entry.actor, entry and clock_time(entry.at)])


def _read_cell(field: str, in_thousands: bool, cell: str) -> object:
    text = tidy(cell)
    return cells.read(field, cells.thousandfold(text) if in_thousands else text)


def _holds(station: Station, key: bytes) -> bool:
    try:
        return unseal(station.sealed_key) == key
    except UnreadableKey:
        return False
