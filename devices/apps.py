from django.apps import AppConfig


class DevicesConfig(AppConfig):
    name = "devices"

    def ready(self) -> None:
        from devices import uploads
        from devices.models import Upload
        from radlab.core import jobs

        jobs.register(Upload, uploads.work)
