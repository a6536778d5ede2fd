"""`auricle evaluate earbud`: everything that an earbud with a microphone adds."""

from ml.core.report import EvaluationJob, Table
from ml.earbud.evaluation.fit import earprint_table, seal_table
from ml.earbud.evaluation.gestures import gesture_table
from ml.earbud.evaluation.motion import motion_table


def evaluate(job: EvaluationJob) -> list[Table]:
    return [table(job) for table in (seal_table, earprint_table, motion_table, gesture_table)]
