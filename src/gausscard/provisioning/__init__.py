"""Brings tokens to the state that a plan declares."""

from gausscard.provisioning._audit import audit
from gausscard.provisioning._ledger import LedgerEntry
from gausscard.provisioning._mistakes import PlanError
from gausscard.provisioning._plan import Plan, load_plan
from gausscard.provisioning._revoke import read_ledger, revoke
from gausscard.provisioning._run import provision
from gausscard.provisioning._workers import Outcome

__all__ = [
    "LedgerEntry",
    "Outcome",
    "Plan",
    "PlanError",
    "audit",
    "load_plan",
    "provision",
    "read_ledger",
    "revoke",
]
