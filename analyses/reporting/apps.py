from django.apps import AppConfig


class ReportingConfig(AppConfig):
    name = "analyses.reporting"

    def ready(self) -> None:
        from analyses.reporting import making
        from analyses.reporting.models import Report
        from radlab.core import jobs

        jobs.register(Report, making.work)
