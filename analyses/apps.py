from django.apps import AppConfig


class AnalysesConfig(AppConfig):
    name = "analyses"

    def ready(self) -> None:
        from analyses import jobs as analysis_jobs
        from analyses.models import Analysis
        from radlab.core import jobs

        jobs.register(Analysis, analysis_jobs.work)
