from django.apps import AppConfig


class ReviewsConfig(AppConfig):
    name = "analyses.reviews"

    def ready(self) -> None:
        from analyses.reviews import staleness
        from radlab.core import records

        records.changed.connect(staleness.on_change)
