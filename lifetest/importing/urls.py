from lifetest.accounts.roles import Can
from lifetest.importing import history_views
from lifetest.importing.views import PreviewPage, UploadPage
from lifetest.web.routes import route

urlpatterns = [
    route("import/", UploadPage, "import", Can.LOG),
    route("import/<slug:token>/", PreviewPage, "preview-import", Can.LOG),
    # These three are for those who may log or audit, which their views check.
    route("imports/", history_views.import_list, "imports", Can.READ),
    route("imports/<int:pk>/", history_views.import_page, "imported", Can.READ),
    route("imports/<int:pk>/file/", history_views.original_file, "imported-file", Can.READ),
    route("imports/<int:pk>/void/", history_views.VoidImport, "void-import", Can.JUDGE),
]
