from django.apps import AppConfig


class ReviewsConfig(AppConfig):
    name = "analyses.reviews"

    def ready(self) -> None:
        from analyses.reviews import evaluating, staleness
        from analyses.reviews.models import Evaluation
        from radlab.core import jobs, records

        jobs.register(Evaluation, evaluating.work)
        records.changed.connect(staleness.on_change)
