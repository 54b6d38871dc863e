from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("accounts", "0002_token")]

    operations = [
        migrations.AddField(
            model_name="user",
            name="issuer",
            field=models.CharField(blank=True, default="", max_length=500, verbose_name="company sign-in provider"),
        ),
        migrations.AddField(
            model_name="user",
            name="subject",
            field=models.CharField(blank=True, default="", max_length=255, verbose_name="company ID"),
        ),
        migrations.AddConstraint(
            model_name="user",
            constraint=models.UniqueConstraint(
                condition=models.Q(("subject", ""), _negated=True),
                fields=("issuer", "subject"),
                name="one_account_for_a_company_id",
            ),
        ),
    ]
