"""Every released name that has since moved or changed, and what it is now.

A program that was written against a release keeps working: `_forwarding` serves these on import.
Nothing in AlertNet itself uses them, but for released migrations.
"""

import codecs

# Released constants that nothing uses any more.
SILENCING = {"locked_out", "driver_fault", "wrong_serial", "program_halted", "key_unreadable"}
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)

# A package takes its modules along.
MODULES = {
    "alertnet.body_limit": "alertnet.site.body_limit",
    "alertnet.first_steps": "alertnet.site.first_steps",
    "alertnet.forms": "alertnet.site.forms",
    "alertnet.middleware": "alertnet.site.middleware",
    "alertnet.navigation": "alertnet.site.navigation",
    "alertnet.panel_turns": "alertnet.site.panel_turns",
    "alertnet.parts": "alertnet.processes.parts",
    "alertnet.pulses": "alertnet.processes.pulses",
    "alertnet.serving": "alertnet.processes.serving",
    "alertnet.supervisor": "alertnet.processes.supervisor",
    "alertnet.views": "alertnet.site.views",
    "alertnet.vigil": "alertnet.processes.stalls",
    "alertnet.warming": "alertnet.processes.warming",
    "stations.console.together": "stations.console.fired_orders",
    "stations.database": "stations.core.database",
    "stations.equipment": "stations.tones.equipment",
    "stations.forms": "stations.core.forms",
    "stations.geofiles": "stations.files.geofiles",
    "stations.geofiles.texts": "stations.files.texts",
    "stations.language": "stations.base.language",
    "stations.link.crew": "stations.link.pool",
    "stations.link.errands": "stations.link.jobs",
    "stations.link.line": "stations.link.connection_loop",
    "stations.link.post": "stations.link.handler",
    "stations.maintenance.acoustics": "stations.acoustics",
    "stations.printing": "stations.files.printing",
    "stations.procedures.actions.records": "stations.audit.actions.records",
    "stations.procedures.actions.reviews": "stations.audit.actions.reviews",
    "stations.procedures.audit": "stations.audit",
    "stations.procedures.records": "stations.audit.records",
    "stations.procedures.templatetags.records": "stations.audit.templatetags.records",
    "stations.procedures.views.audit": "stations.audit.views.journal",
    "stations.procedures.views.incidents": "stations.audit.views.incidents",
    "stations.procedures.views.records": "stations.audit.views.records",
    "stations.program": "stations.tones.program",
    "stations.pulse": "stations.base.pulse",
    "stations.refusals": "stations.base.refusals",
    "stations.registry.importing.remarks": "stations.files.tables.remarks",
    "stations.registry.importing.workbook": "stations.files.tables.workbooks.process",
    "stations.registry.keys": "stations.core.sealing",
    "stations.right_of_way": "stations.core.right_of_way",
    "stations.sealing": "stations.core.sealing",
    "stations.snapshot": "stations.core.snapshot",
    "stations.soundfiles": "stations.files.soundfiles",
    "stations.spreadsheets": "stations.files.spreadsheets",
    "stations.tables": "stations.files.tables",
    "stations.waiting": "stations.base.waiting",
    "stations.web": "stations.core.web",
}

# By the module's present name. Each is now "a_name_in_it", "another.module:" or "module:name".
NAMES = {
    "alertnet.demo.rehearsal.line": {"Line": "Prompt"},
    "alertnet.processes.stalls": {"Vigil": "StallDetector"},
    "alertnet.processes.supervisor": {"Plan": "Launch"},
    "alertnet.site.first_steps": {"Step": "SetupTask"},
    "stations.acoustics.audio": {
        "FORMATS": "stations.files.soundfiles.reading:",
        "MOST_CHANNELS": "stations.files.soundfiles.sound:",
        "PADDING": "stations.acoustics._reading:",
        "RATE": "stations.acoustics._reading:",
        "UnfitRecording": "stations.acoustics._reading:",
    },
    "stations.acoustics.blasts": {
        "EDGE_DOUBT": "stations.acoustics._edges:",
        "LONGEST_DROPOUT": "stations.acoustics._soundings:",
        "LONGEST_FADE": "stations.acoustics._edges:",
        "SHORTEST_BLAST": "stations.acoustics._soundings:",
    },
    "stations.audit.exceptions": {
        "MISSED_TEST": "stations.maintenance.states:MaintenanceEvent.MISSED"
    },
    "stations.audit.folding": {"Line": "JournalRow"},
    "stations.audit.links": {
        "DECLINED": "stations.bulletins.states:BulletinEvent.DECLINED",
        "RECEIVED": "stations.bulletins.states:BulletinEvent.RECEIVED",
    },
    "stations.audit.records.daily": {
        "TEST_RESULT": "stations.maintenance.states:MaintenanceEvent.RESULT",
        "TICKET_NOTE": "stations.maintenance.states:MaintenanceEvent.NOTED",
    },
    "stations.audit.silence": {"Deed": "FollowUp"},
    "stations.audit.timeline": {"Step": "Moment"},
    "stations.broadcasts.drafts": {"REMEMBERED": "stations.broadcasts.past:"},
    "stations.broadcasts.forms.papers": {"Plan": "PlanPaper"},
    "stations.broadcasts.models": {"Step": "ReachedMilestone"},
    "stations.bulletins.situation": {"Line": "ZoneRow"},
    "stations.bulletins.states": {"Step": "NoticeStage"},
    "stations.console.fired_orders": {"Together": "FiredOrders"},
    "stations.console.review": {"SILENCING": "stations.former_names:"},
    "stations.console.situations": {"Lately": "RecentIncidents", "Step": "DeliveryFacts"},
    "stations.dispatch.actions.firing": {
        "LONGEST_REASON": "stations.accounts.second_person:",
        "lone_reason": "stations.accounts.second_person:reason_to_act_alone",
    },
    "stations.dispatch.actions.following": {"arm_afresh": "stations.dispatch.actions:"},
    "stations.dispatch.actions.last_resort": {
        "Deed": "LastResortOrder",
        "Words": "stations.dispatch.given_orders:",
        "no_longer_wanted": "stations_taken_back",
        "record_deed": "record_given_order",
    },
    "stations.dispatch.incidents": {"best": "stations.dispatch.hearing:"},
    "stations.dispatch.precedence": {"Plan": "Decision"},
    "stations.dispatch.tasks": {"wake_link": "stations.dispatch.waking:"},
    "stations.files.printing.pdf": {
        "BODY": "stations.files.printing.pieces:",
        "CELL": "stations.files.printing.pieces:",
        "CENTRED": "stations.files.printing.pieces:",
        "FONT_FILE": "stations.files.printing.pieces:",
        "HEADING": "stations.files.printing.pieces:",
    },
    "stations.files.tables.reading": {"SEPARATORS": "stations.files.tables._delimited:"},
    "stations.files.tables.workbooks.process": {
        "MEMORY_BYTES": "stations.files.confined:",
        "MOST_CELLS": "stations.files.tables.table:",
    },
    "stations.files.texts": {"MARKS": "stations.former_names:"},
    "stations.layers.reading": {"MOST_BYTES": "stations.files.geofiles.features:"},
    "stations.link.connection_loop": {"Line": "ConnectionLoop"},
    "stations.link.handler": {
        "GOLDEN": "stations.link._next_visit:",
        "Post": "StationHandler",
        "QUICK_SECONDS": "stations.link._next_visit:",
        "RETRY_SECONDS": "stations.link._next_visit:",
        "Shift": "WorkerState",
    },
    "stations.link.jobs": {"Halt": "StopJob"},
    "stations.link.last_resort.logbook": {"Logbook": "LogWriter"},
    "stations.link.last_resort.sending": {"Sending": "LastResortRun"},
    "stations.link.outage": {"Outage": "OutageWatch"},
    "stations.link.pacing": {"Pace": "TurnScheduler"},
    "stations.link.paths": {"Paths": "SecondPath"},
    "stations.link.pool": {"Crew": "HandlerPool"},
    "stations.link.watch": {"Sighting": "StatusReport"},
    "stations.maintenance.coverage": {"ASSUMED_RADIUS": "django.conf:settings.ASSUMED_RADIUS"},
    "stations.maintenance.models": {"Plan": "RunPlan"},
    "stations.maintenance.readiness": {"silencing": "stations.health.standing:"},
    "stations.maintenance.states": {
        "OF_THE_LINK": "stations.health.causes:",
        "cause_of": "stations.health.causes:",
    },
    "stations.maintenance.views.readiness": {
        "Scope": "stations.maintenance.views.scope:",
        "cover": "stations.maintenance.views.cover:",
    },
    "stations.people.counting": {"patches": "resident_groups"},
    "stations.people.earshot": {
        "Patch": "ResidentGroup",
        "by_village": "people_by_village",
        "pack": "pack_groups",
    },
    "stations.procedures.api": {
        "JournalEntryOut": "stations.audit.api:",
        "export_evidence": "stations.audit.api:",
        "export_incident_evidence": "stations.audit.api:",
        "get_checkpoint": "stations.audit.api:",
        "print_incident_report": "stations.audit.api:",
        "search_journal": "stations.audit.api:",
    },
    "stations.procedures.script": {"Step": "ScriptItem"},
    "stations.registry.importing.cells": {
        "Unreadable": "stations.files.tables.cells:",
        "coordinate": "stations.files.tables.coordinates:",
        "plain": "stations.files.tables.cells:",
        "quoted": "stations.files.tables.cells:",
        "tidy": "stations.files.tables.cells:",
    },
    "stations.registry.importing.columns": {"MOST_COLUMNS": "stations.files.tables.table:"},
    "stations.registry.importing.plan": {
        "Column": "stations.files.columns.overview:",
        "Plan": "ImportPreview",
    },
    "stations.registry.importing.tables": {
        "HEADER_WITHIN": "stations.files.tables.headings:",
        "MARKS": "stations.former_names:",
        "MOST_ROWS": "stations.files.tables.table:",
        "Row": "stations.files.tables.table:",
        "SEPARATORS": "stations.files.tables._delimited:",
        "WORKBOOK_SECONDS": "stations.files.tables.reading:",
    },
    "stations.registry.models": {"ASSUMED_RADIUS": "django.conf:settings.ASSUMED_RADIUS"},
}

# By module and class, each under its present name.
ATTRIBUTES: dict[str, dict[str, dict[str, str]]] = {
    "alertnet.processes.supervisor": {"Part": {"vigil": "stall_detector"}},
    "stations.broadcasts.models": {"ReachedMilestone": {"Meta": "_meta"}},
    "stations.dispatch.models": {"Order": {"manner": "mode"}},
    "stations.dispatch.scenes": {"Scenes": {"plan": "decide_at"}},
    "stations.link.connection_loop": {"ConnectionLoop": {"posts": "handlers"}},
    "stations.link.handler": {
        "StationHandler": {"errand": "next_job", "halt": "stop_job", "shift": "worker_state"},
        "WorkerState": {"aside": "releases_connections"},
    },
    "stations.link.jobs": {"Job": {"wary": "looks_first"}, "StopJob": {"wary": "looks_first"}},
    "stations.link.last_resort.logbook": {"Page": {"deed": "given_order"}},
    "stations.link.last_resort.sending": {"LastResortRun": {"crew": "pool", "deed": "given_order"}},
    "stations.link.network": {"Network": {"crew": "pool", "shift": "worker_state"}},
    "stations.link.outbox": {"Outbox": {"halts": "stop_jobs"}},
    "stations.link.pool": {
        "HandlerPool": {
            "posts": "handlers",
            "shift": "worker_state",
            "stand_aside": "release_connections",
        }
    },
    "stations.people.earshot": {"Earshot": {"patches": "groups"}},
}

# By a former function or class, the arguments that it or its methods took under other names.
ARGUMENTS = {
    "stations.dispatch.actions.last_resort.no_longer_wanted": {"deed": "given_order"},
    "stations.dispatch.actions.last_resort.record_deed": {"deed": "given_order"},
    "stations.link.handler.Post": {"halt": "stop_job", "shift": "worker_state"},
    "stations.link.last_resort.logbook.Logbook": {"deed": "given_order"},
    "stations.link.last_resort.sending.Sending": {"deed": "given_order"},
    "stations.link.outage.Outage": {"sighting": "status_report"},
    "stations.link.pacing.Pace": {"post": "handler", "posts": "handlers"},
    "stations.link.paths.Paths": {"post": "handler", "posts": "handlers"},
    "stations.link.pool.Crew": {
        "aside": "releases_connections",
        "halt": "stop_job",
        "shift": "worker_state",
    },
    "stations.people.earshot.by_village": {"patches": "groups"},
    "stations.people.earshot.pack": {"patches": "groups"},
}
