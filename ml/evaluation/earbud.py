"""`auricle evaluate earbud`: everything that an earbud with a microphone adds."""

from ml.evaluation.fit import earprint_table, seal_table
from ml.evaluation.gestures import gesture_table
from ml.evaluation.motion import motion_table
from ml.evaluation.report import EvaluationJob, Table


def evaluate(job: EvaluationJob) -> list[Table]:
    return [table(job) for table in (seal_table, earprint_table, motion_table, gesture_table)]
