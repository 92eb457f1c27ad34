"""Every method, by the name that `methods=` takes."""

from collections.abc import Callable

from har.personalization import sampling
from har.personalization.general import Calibration, General, Personalized
from har.personalization.personal import from_labelled, from_unlabelled
from har.personalization.prototypes import prototypes
from har.personalization.subtransfer import subject_only, subtransfer

Method = Callable[[General, Calibration], Personalized]


def none(general: General, own: Calibration) -> Personalized:
    return Personalized(general.pipeline.first_head)


def unlabelled(general: General, own: Calibration) -> Personalized:
    return Personalized(from_unlabelled(general.pipeline.first_head, general.memory, own.examples.encoding))


def best(general: General, own: Calibration) -> Personalized:
    return Personalized(from_labelled(general.pipeline.first_head, general.memory, own.examples))


REFITTING: dict[str, Method] = {
    "all_plus": sampling.all_plus,
    "random": sampling.random,
    "knn_sampling": sampling.knn_sampling,
    "knn_sampling_plus": sampling.knn_sampling_plus,
}
METHODS: dict[str, Method] = {
    "none": none,
    **REFITTING,
    "subtransfer": subtransfer,
    "subject_only": subject_only,
    "prototypes": prototypes,
    "unlabelled": unlabelled,
    "best": best,
}
