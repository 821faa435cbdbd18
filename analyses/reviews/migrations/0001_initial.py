import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import analyses.reviews.sectors
import radlab.core.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("analyses", "0001_initial"),
        ("core", "0001_initial"),
        ("devices", "0001_initial"),
        ("missions", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Line",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                (
                    "reference",
                    models.CharField(blank=True, help_text="Such as U7 or PSU-Q3.", max_length=100),
                ),
                (
                    "quantity",
                    models.PositiveIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(1000000),
                        ],
                    ),
                ),
                (
                    "shielding_mm",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.positive],
                        verbose_name="shielding [mm Al]",
                    ),
                ),
                (
                    "sectors",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text='In place of one thickness: [{"fraction": 0.3, "shielding_mm": 2}, ...].',
                        validators=[analyses.reviews.sectors.validate],
                    ),
                ),
                (
                    "evidence",
                    models.JSONField(
                        blank=True,
                        default=list,
                        help_text="The ids of analyses that say when the part fails.",
                    ),
                ),
                (
                    "guaranteed_krad",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.positive],
                        verbose_name="guaranteed hardness [krad(Si)]",
                    ),
                ),
                (
                    "guaranteed_mev_g",
                    models.FloatField(
                        blank=True,
                        null=True,
                        validators=[radlab.core.validators.positive],
                        verbose_name="guaranteed hardness [MeV/g]",
                    ),
                ),
                (
                    "removed",
                    models.BooleanField(default=False, help_text="Takes the line off the list."),
                ),
                ("evaluated", models.JSONField(default=dict, editable=False)),
                (
                    "problem",
                    models.TextField(editable=False, help_text="Why it could not be evaluated."),
                ),
                (
                    "analyses",
                    models.ManyToManyField(
                        editable=False, related_name="lines", to="analyses.analysis"
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "device",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.device",
                    ),
                ),
                (
                    "flight_lot",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.lot",
                    ),
                ),
                (
                    "mission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="lines",
                        to="missions.mission",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Categorization",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "created_at",
                    models.DateTimeField(default=django.utils.timezone.now, editable=False),
                ),
                ("comment", models.TextField(blank=True, max_length=5000)),
                ("part", models.CharField(editable=False, max_length=300)),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("lot_test_required", "Lot test required"),
                            ("more_evidence_needed", "More evidence needed"),
                            ("not_acceptable", "Not acceptable"),
                        ],
                        editable=False,
                        max_length=30,
                    ),
                ),
                ("reason", models.TextField(editable=False)),
                ("way_out", models.TextField(editable=False)),
                (
                    "status",
                    models.CharField(
                        choices=[
                            ("submitted", "Submitted"),
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("sent_back", "Sent Back"),
                            ("superseded", "Superseded"),
                        ],
                        db_index=True,
                        default="submitted",
                        editable=False,
                        max_length=20,
                    ),
                ),
                ("evidence", models.JSONField(editable=False)),
                ("content_hash", models.CharField(editable=False, max_length=64)),
                ("told_out_of_date", models.BooleanField(default=False, editable=False)),
                (
                    "analyses",
                    models.ManyToManyField(
                        editable=False, related_name="categorizations", to="analyses.analysis"
                    ),
                ),
                (
                    "analysis",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="analyses.analysis",
                    ),
                ),
                (
                    "created_by",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "flight_lot",
                    models.ForeignKey(
                        blank=True,
                        help_text="The lot that will fly, if it is known.",
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="devices.lot",
                    ),
                ),
                (
                    "mission",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="categorizations",
                        to="missions.mission",
                    ),
                ),
                (
                    "project",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.project",
                    ),
                ),
                (
                    "supersedes",
                    models.OneToOneField(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="reviews.categorization",
                    ),
                ),
                (
                    "line",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="categorizations",
                        to="reviews.line",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Remark",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("text", models.TextField(max_length=5000)),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "categorization",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="remarks",
                        to="reviews.categorization",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Signature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "meaning",
                    models.CharField(
                        choices=[
                            ("approved", "Approved"),
                            ("rejected", "Rejected"),
                            ("sent_back", "Sent Back"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("accepted", "Accepted"),
                            ("lot_test_required", "Lot test required"),
                            ("more_evidence_needed", "More evidence needed"),
                            ("not_acceptable", "Not acceptable"),
                        ],
                        help_text="Where it is not the computed one: a waiver.",
                        max_length=30,
                    ),
                ),
                ("comment", models.TextField(blank=True, max_length=5000)),
                ("signed_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("content_hash", models.CharField(max_length=64)),
                (
                    "categorization",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="signature",
                        to="reviews.categorization",
                    ),
                ),
                (
                    "reviewer",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
        ),
    ]
