from django.apps import AppConfig, apps
from django.db.models.signals import post_migrate

from reports.archive import hooks


class ReportsConfig(AppConfig):
    name = "reports"

    def ready(self) -> None:
        # Django signals only for apps that have models, and this one has none.
        post_migrate.connect(hooks.upgrade_after_django, sender=apps.get_app_config("audit"))
