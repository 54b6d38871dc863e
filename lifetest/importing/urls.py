from lifetest.accounts.roles import Can
from lifetest.importing.views import Upload
from lifetest.web.routes import route

urlpatterns = [route("import/", Upload, "import", Can.LOG)]
