from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("participants", "0004_otp_devices"),
    ]

    operations = [
        migrations.AddConstraint(
            model_name="user",
            constraint=models.CheckConstraint(
                condition=models.Q(
                    (
                        "participant__in",
                        ("CRR Balancing Account", "Unallocated Account", "Default QSE"),
                    ),
                    _negated=True,
                ),
                name="market_accounts_have_no_users",
                violation_error_message="That is one of the market's accounts, and not a company.",
            ),
        ),
    ]
