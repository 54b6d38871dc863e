from lifetest.accounts.roles import Can
from lifetest.web.routes import route
from reports import views

urlpatterns = [
    route("report/", views.report_page, "report", Can.READ),
    route("charts/<str:token>.svg", views.chart, "chart", Can.READ),
]
