"""Makes evidence with a release: `alertnet shell < evidence.py`, on the story's data folder."""

from pathlib import Path

from stations.accounts.models import User
from stations.audit.actions import records
from stations.audit.evidence import order_bundle
from stations.dispatch.models import Order
from stations.journal.checkpoints import checkpoint_text
from stations.procedures.actions import verification
from stations.procedures.models import Dossier
from stations.procedures.states import RemarkKind

Path("checkpoint.json").write_text(checkpoint_text())
Path("order.zip").write_bytes(order_bundle(Order.objects.get(pk=6), ""))
verification.open_verification(Order.objects.get(pk=3))
for kind, signer in (("minutes", "dispatcher"), ("proposal", "dispatcher"), ("decision", "second")):
    actor = User.objects.get(username=signer)
    records.write(Dossier.objects.get(pk=3), RemarkKind(kind), "正常", actor=actor)
Path("records.zip").write_bytes(Dossier.objects.get(pk=3).bundle.content)
