from django.contrib import admin
from django.urls import include, path

from lifetest.operations.views import health
from lifetest.web.routes import PUBLIC, route

urlpatterns = [
    path("", include("lifetest.accounts.urls")),
    path("", include("lifetest.records.urls")),
    path("", include("lifetest.importing.urls")),
    path("", include("reports.urls")),
    path("admin/", admin.site.urls),
    route("healthz", health, "health", PUBLIC),
]
