from django.apps import AppConfig


class AnalysesConfig(AppConfig):
    name = "analyses"

    def ready(self) -> None:
        from analyses import automatic
        from analyses import jobs as analysis_jobs
        from analyses.models import Analysis
        from radlab.core import jobs, records

        jobs.register(Analysis, analysis_jobs.work)
        records.changed.connect(automatic.on_change)
