"""Have each operating model that has a real record play it."""

from mse.results.hindcast import hindcast_attributes, summarised
from mse.study.own_code import describe
from mse.study.reading import Study
from operating_models.streams import Streams

REPLICATES = 400  # however many the study has, so that the intervals do not depend on that


def hindcasts(study: Study) -> dict[str, str]:
    """The attributes in which results keep them."""
    found, streams = {}, Streams(study.seed, range(REPLICATES))
    for name, each in study.hypotheses.items():
        play = getattr(each.settings.model, "hindcast", None)
        if play and each.role in ("reference", "robustness"):
            try:
                if hindcast := play(each.model, streams):
                    found[name] = summarised(hindcast)
            except Exception as fault:
                if not each.trial:  # it is ours, and no fault of the study
                    raise
                problem = f"its hindcast stopped: {describe(fault)}"
                at = ("operating_models", name)
                raise study.origin.error(at, problem, "Mend it, or return None.") from None
    return hindcast_attributes(found)
