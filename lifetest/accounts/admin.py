from django.contrib import admin
from django.contrib.auth import admin as auth_admin  # noqa: F401
from django.contrib.auth.models import Group

from lifetest.accounts.models import Lab, User
from lifetest.web.admin_base import ServiceAdmin

# Roles take the place of groups. Importing Django's own admin for them registers it, whatever the order of the apps.
admin.site.unregister(Group)


@admin.register(User)
class UserAdmin(ServiceAdmin):
    adding, changing = "lifetest.accounts.views.AddUser", "lifetest.accounts.views.ChangeUser"
    list_display = fields = ("username", "full_name", "role", "is_active")
    list_filter = ("role", "is_active")
    search_fields = ("username", "full_name")


@admin.register(Lab)
class LabAdmin(ServiceAdmin):
    changing = "lifetest.accounts.views.ChangeLab"
    list_display = ("name", "time_zone", "paper", "independent_approval")
