from django.views.generic import TemplateView

from lifetest.accounts.roles import Can
from lifetest.web.routes import route

urlpatterns = [route("report/", TemplateView.as_view(template_name="base.html"), "report", Can.READ)]
