"""The three forms on paper, with the procedure's own headings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import date, datetime
from typing import Any

from django.utils import timezone, translation

from stations.broadcasts.models import Drill, Permit
from stations.broadcasts.reach import place_name
from stations.broadcasts.states import Milestone, Subject
from stations.broadcasts.texts import Channel, Language
from stations.files.printing.document import (
    Block,
    Document,
    Heading,
    Paragraph,
    Picture,
    Table,
    box,
)
from stations.files.printing.roc import roc_date, roc_moment

SERVICE = "災防告警細胞廣播服務訊息"
CHANNELS = {
    Channel.NOTICE: "警訊通知",
    Channel.EMERGENCY: "緊急警報",
    Channel.NATIONAL: "國家級警報",
}
CHANNEL_NOTES = (
    "※警訊通知產生簡訊聲響信號，可關閉接收\n"
    "※緊急警報產生特殊聲響信號，可關閉接收\n"
    "※國家級警報產生特殊聲響信號，不可關閉接收"
)
METHODS = {
    "automatic": "自動發送(由發布單位內系統自動產製訊息)",
    "manual": "手動發送(由人員製作訊息)",
}
SHAPES = {"polygon": "多邊形範圍", "circle": "圓形範圍(中心座標點+半徑大小)"}
LEVELS = {0: "全區", 5: "縣市", 8: "鄉鎮", 11: "村里"}  # by the length of a code


def sending_plan(permit: Permit) -> Document:
    plan, submitted = defaultdict(str, permit.plan), permit.days.get(Milestone.PLAN_SUBMITTED)
    channels = f"{_boxes(CHANNELS, plan['channels'])}\n\n{CHANNEL_NOTES}"
    content = [
        ["示警名稱", "發送原則", "發送頻道", "發送訊息文字(範例)"],
        [permit.alert_type.name, plan["rule"], channels, plan["examples"]],
    ]
    interfaces = {
        "own": "自行實作示警來源單位至示警收集器介面規範(A 介面)",
        "software": "安裝自動發布軟體",
        "platform": f"透過{plan['platform'] or '＿＿＿'}平台",
    }
    units = {"codes": "行政區代碼(縣市鄉鎮村里)", **SHAPES}
    websites = f"{plan['website']}\n{plan['english_website']}"
    blocks = [
        _applicant(plan, submitted),
        *_section("一、發送政策依據", plan["policy"]),
        *_section("二、訊息發布機關(同訊息署名)", plan["issuer"]),
        *_section("三、發送範圍", _range(plan["places"])),
        Heading("四、訊息發送原則、發送頻道及發送訊息內容"),
        Table([2, 4, 4, 7], content, header=1),
        *_section("五、以此發送原則之歷史事件統計(包含過去 3 年內)", plan["history"]),
        *_section("六、示警發布空間單元", _boxes(units, plan["units"])),
        *_section("七、自動發送/手動發送", _boxes(METHODS, plan["methods"])),
        *_section(
            "八、資安設定",
            f"(一) 與災害訊息廣播平台介接方式\n{_boxes(interfaces, plan['interfaces'])}",
            f"(二) 手動發送之身份認證方式\n{plan['sign_in']}",
        ),
        *_section(
            "九、民眾宣導等相關配合方法",
            f"(一) 訊息發布後公布網站之網址(包含英文版訊息說明網址)\n{websites}",
            f"(二) 示警發布單位民眾詢問電話\n{plan['phone']}",
            f"(三) 客服應答 Q&A\n{plan['questions']}",
            f"(四) 其他\n{plan['other']}",
        ),
        *_section("十、聯繫方式", _contacts(plan)),
    ]
    return _document("發送計畫書", blocks, permit, submitted)


def drill_plan(drill: Drill) -> Document:
    plan, submitted = defaultdict(str, drill.plan), drill.days.get(Milestone.DRILL_SUBMITTED)
    languages = {Language.CHINESE: "中文", Language.ENGLISH: "英文"}
    channels = "\n".join(
        f"{name}："
        + "　".join(
            box(f"{word}({channel.code(language)})", str(channel.code(language)) in plan["codes"])
            for language, word in languages.items()
        )
        for channel, name in CHANNELS.items()
    )
    units = _boxes({"codes": "行政區代碼", **SHAPES, "other": "指定範圍"}, plan["units"])
    content = [
        ["示警名稱", drill.permit.alert_type.name],
        ["演練時間", f"{_period(drill)} 期間發布，持續 {plan['minutes']} 分鐘"],
        ["發送頻道", channels],
        ["自動發送/手動發送", _boxes(METHODS, plan["methods"])],
        ["演練發布範圍", f"{units}\n\n{_range(plan['places'])}"],
        ["發送訊息文字(範例)", plan["examples"]],
        ["聯繫方式", _contacts(plan)],
    ]
    blocks = [
        _applicant(plan, submitted),
        *_section("一、演練機關(單位)", plan["issuer"]),
        Heading("二、演練發送內容"),
        Table([1, 4], content),
        *_section(
            "三、民眾宣導等相關配合方法",
            f"(1) 訊息發布後公布官方網站之網址\n{plan['website']}",
            f"(2) 示警發布機關(單位)民眾詢問電話\n{plan['phone']}",
            f"(3) 其他\n{plan['other']}",
        ),
        *_section("四、客服應答 Q&A", plan["questions"]),
    ]
    return _document("演練計畫書", blocks, drill.permit, submitted)


def drill_report(drill: Drill) -> Document:
    plan, report = defaultdict(str, drill.plan), defaultdict(str, drill.report)
    held = drill.days.get(Milestone.HELD)
    facts = [
        ["申請機關", plan["applicant"]],
        ["演練機關(單位)", plan["issuer"]],
        ["示警名稱", drill.permit.alert_type.name],
        ["計畫演練時間", _period(drill)],
        ["實際演練日期", roc_date(held) if held else ""],
    ]
    blocks = [
        Table([1, 4], facts),
        *_section("一、發布範圍", report["extent"]),
        *_sent(drill),
        Heading("二、手機畫面截圖"),
        _screenshot(drill, Subject.PHONE),
        Heading("三、官方網站新聞稿截圖"),
        _screenshot(drill, Subject.PRESS),
        *_section("四、客訴紀錄", report["complaints"]),
        *_section("五、檢討與改進", report["remarks"]),
    ]
    return _document("演練結果報告", blocks, drill.permit, drill.days.get(Milestone.REPORTED))


def _sent(drill: Drill) -> list[Block]:
    with translation.override("zh-hant"):
        rows = [
            [
                roc_moment(sent.released_at),
                str(text.code),
                text.words,
                sent.reach.label,
                sent.outcome,
            ]
            for sent in drill.broadcasts.order_by("id")
            if sent.released_at
            for text in sent.texts
        ]
    heads = ["發送時間", "訊息碼", "訊息文字", "範圍", "結果"]
    return [Table([3, 1.5, 7, 3, 3], [heads, *rows], header=1)] if rows else []


def _screenshot(drill: Drill, subject: Subject) -> Block:
    shot = drill.screenshots.filter(subject=subject).first()
    return Picture(bytes(shot.jpeg), "(截圖)") if shot else Paragraph("(尚未附上)")


def _document(title: str, blocks: list[Block], permit: Permit, submitted: date | None) -> Document:
    marks = [permit.alert_type.name, "" if submitted else "草稿", "模擬資料" * permit.simulated]
    return Document(SERVICE + title, blocks, footer="・".join(filter(None, marks)))


def _section(heading: str, *paragraphs: str) -> list[Block]:
    return [Heading(heading), *map(Paragraph, paragraphs)]


def _applicant(plan: Mapping[str, Any], submitted: date | None) -> Block:
    day = roc_date(submitted) if submitted else "　　年　　月　　日"
    return Paragraph(f"申請機關：{plan['applicant']}\n申請時間：{day}")


def _boxes(labels: Mapping[Any, str], ticked: Iterable[str]) -> str:
    return "\n".join(box(label, value in list(ticked)) for value, label in labels.items())


def _range(codes: Iterable[str]) -> str:
    lines = []
    for digits, level in LEVELS.items():
        names = [place_name(code) for code in codes if len(code) == digits]
        listed = f"：{'、'.join(names)}" if names and digits else ""
        lines.append(box(level, bool(names)) + listed)
    return "\n".join(lines)


def _period(drill: Drill) -> str:
    def written(moment: datetime) -> str:
        local = timezone.localtime(moment)
        return f"{roc_date(local)}{local.hour:02}時{local.minute:02}分"

    return f"自{written(drill.starts_at)}至{written(drill.ends_at)}"


def _contacts(plan: Mapping[str, Any]) -> str:
    return (
        f"(一) 申請機關\n1. 承辦人：{plan['applicant_clerk']}\n"
        f"2. 承辦主管：{plan['applicant_head']}\n"
        f"(二) 發布機關\n1. 承辦人：{plan['issuer_clerk']}\n2. 機關主管：{plan['issuer_head']}\n"
        f"(三) 客服單位主管：{plan['service_head']}"
    )
