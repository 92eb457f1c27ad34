from typing import get_args

from har.personalization.plan import MethodName, plan_of

ALL = list(get_args(MethodName))


def personalization(**changes):
    return {
        "methods": ALL,
        "calibration": 0.3,
        "split": "earliest",
        "omit": [],
        "selected": 0.3,
        "method": {"smote_percent": 100, "epochs": 1, "lr_share": 0.2},
    } | changes


def plan(**changes):
    return plan_of(personalization(**changes))
