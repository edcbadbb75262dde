"""What failed in a job that went on without it."""

from bms.domain.messages import Wording

BACKTEST_FAILED = Wording("jobs.backtest_failed", "backtest ({error})")
EFFECTS_FAILED = Wording("jobs.effects_failed", "{member:term} {kind:term} ({error})")
