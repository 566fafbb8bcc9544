"""Records 1 and 2, the broadcast slip and the simulated bulletin; and the review's minutes."""

from datetime import datetime

from stations.accounts.models import User
from stations.audit.records.case import (
    OUR_LAYOUT,
    Case,
    middle,
    zone_boxes,
)
from stations.dispatch.models import Delivery
from stations.dispatch.selectors import deliveries_in, target_in
from stations.files.printing.document import Block, Cell, Document, Heading, Paragraph, Table, box
from stations.files.printing.roc import roc_date, roc_moment
from stations.procedures.runner import Run
from stations.procedures.states import RemarkKind
from stations.tones import signals

BROADCASTS = {"start": "海嘯狀況", "warning": "海嘯緊急警報", "all_clear": "解除警報"}


def _origin(*given: signals.Signal) -> str:
    near, distant = signals.TSUNAMI_NEAR in given, signals.TSUNAMI_DISTANT in given
    return f"{box('近海', near)}　{box('遠地', distant)}" if near or distant else given[0].label


def broadcast_slip(case: Case) -> list[Document]:
    warnings = case.warnings
    reached = Delivery.objects.filter(order__in=warnings, town__startswith=case.area)
    zones = set(reached.values_list("zone", flat=True).distinct())
    arrivals = [order.arrival for order in warnings if order.arrival]
    arrival = roc_moment(min(arrivals)) if arrivals else ""
    origin = _origin(*(order.sound.signal for order in warnings or [case.dossier.warning]))
    authorities = "；".join(dict.fromkeys(o.authority for o in warnings if o.authority))
    facts: list[list[str | Cell]] = [
        [middle("日期"), roc_date(case.fired_at), middle("性質"), case.nature],
        [middle("種類"), origin, middle("預估到達"), arrival],
        [middle("警戒區"), Cell(zone_boxes(zones), columns=3)],
        [middle("依據"), Cell(authorities, columns=3)],
    ]
    blocks: list[Block] = [Table([1, 3, 1, 3], facts)]
    if case.run:
        blocks += [Heading("廣播內容"), _broadcasts(case, case.run)]
    blocks += [Heading("遙控發放"), _orders(case), *case.correcting("1-broadcast-slip")]
    blocks.append(case.signatures())
    return [
        Document("發放海嘯警報廣播箋", blocks, case.issuer, case.footer(OUR_LAYOUT), case.dated)
    ]


def _broadcasts(case: Case, run: Run) -> Table:
    rows: list[list[str | Cell]] = [["項目", "下達時間及下達人", "廣播詞", "廣播時間及廣播人"]]
    for key, name in BROADCASTS.items():
        given, said = run.ticks.get(key), run.ticks.get(f"{key}.radio")
        stamps = [
            f"{case.time(t.at)}\n{case.roll.person(t.by, t.at)}" if t else "" for t in (given, said)
        ]
        rows.append([middle(name), stamps[0], said.words if said else "未廣播", stamps[1]])
    return Table([3, 4, 9, 4], rows, header=1)


def _orders(case: Case) -> Table:
    rows: list[list[str | Cell]] = [["命令", "地區", "預備", "發放", "警報臺數"]]
    for order in case.orders:
        assert order.fired_at is not None
        alone = f"單人發放：{order.override_reason}" if order.override_reason else ""
        rows.append(
            [
                f"{order} {order.sound.signal.label}\n{order.mode.label}",
                target_in(order, case.area).describe(),
                f"{case.time(order.armed_at)}\n{case.roll.person(order.armed_by, order.armed_at)}",
                f"{case.time(order.fired_at)}\n{case.roll.person(order.fired_by, order.fired_at)}",
                str(deliveries_in(order, case.area).count()),
            ]
        )
        if notes := "\n".join(filter(None, (order.text, alone))):
            rows.append([Cell(f"備考：{notes}", len(rows[0]), attached=True)])
        rows += case.correcting_rows(order, len(rows[0]))
    return Table([4, 4, 5, 5, 2], rows, header=1)


def simulated_bulletin(case: Case) -> list[Document]:
    if case.run is None:
        return []
    drill = case.run.drill

    def signed(by: User | None, at: datetime | None) -> str:
        return f"{case.roll.person(by, at)}　{roc_moment(at)}" if at else ""

    facts = {
        "編號": f"第{drill.number}號",
        "演練時間": roc_moment(drill.starts_at),
        "演練方式": f"{box('無聲', not drill.audible)}　{box('有聲', drill.audible)}",
        "地震種類": _origin(drill.signal),
        "模擬地震": drill.earthquake,
        "警戒區": zone_boxes(set(drill.zones)),
        "預估到達時間": roc_moment(drill.arrival) if drill.arrival else "",
        "預估波高": drill.wave_height,
        "擬訂": signed(drill.planned_by, drill.planned_at),
        "核准": signed(drill.approved_by, drill.approved_at),
    }
    blocks: list[Block] = [
        Paragraph("本單僅供演練使用，並非真實海嘯警報。"),
        Table([1, 4], [[middle(name), text] for name, text in facts.items()]),
        *case.correcting("2-simulated-bulletin"),
    ]
    return [Document("模擬海嘯警報單", blocks, case.issuer, case.footer(OUR_LAYOUT))]


def review_minutes(case: Case) -> list[Document]:
    blocks: list[Block] = [Paragraph(case.dated)]
    if run := case.run:
        steps = [
            [case.time(tick.at), str(step.phase.label), str(step.position.label),
             case.roll.name(tick.by, tick.at), tick.words or run.handbook.wording(step).instruction]
            for step, tick in run.done
        ]  # fmt: skip
        header = ["時間", "階段", "崗位", "執行人", "內容"]
        blocks += [Heading("演練經過"), Table([3, 3, 3, 4.2, 10], [header, *steps], header=1)]
    blocks.append(Heading("檢討事項"))
    for remark in case.remarks:
        if remark.kind == RemarkKind.MINUTES:
            blocks.append(Paragraph(case.with_corrections(remark)))
    blocks += [*case.correcting("review"), case.signatures()]
    return [Document("檢討會紀錄", blocks, case.issuer, case.footer(OUR_LAYOUT), case.dated)]
