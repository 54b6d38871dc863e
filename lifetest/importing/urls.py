from django.views.generic import TemplateView

from lifetest.accounts.roles import Can
from lifetest.web.routes import route

urlpatterns = [route("import/", TemplateView.as_view(template_name="base.html"), "import", Can.LOG)]
