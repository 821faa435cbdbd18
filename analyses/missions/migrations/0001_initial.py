import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.conf import settings
from django.db import migrations, models

import radlab.core.fields
import radlab.core.validators


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("core", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Environment",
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
                ("name", models.CharField(max_length=200)),
                ("description", models.TextField(blank=True, max_length=2000)),
                ("file_name", models.CharField(editable=False, max_length=255)),
                (
                    "quantity",
                    models.CharField(
                        choices=[
                            ("tid", "Ionizing dose"),
                            ("ddd", "Displacement dose"),
                            ("let_spectrum", "LET spectrum"),
                            ("spectrum", "Particle spectra"),
                        ],
                        editable=False,
                        max_length=20,
                    ),
                ),
                ("table", radlab.core.fields.ExactJSON(editable=False)),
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
                    "file",
                    models.ForeignKey(
                        editable=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="core.storedfile",
                    ),
                ),
                (
                    "parts",
                    models.ManyToManyField(
                        editable=False, related_name="+", to="missions.environment"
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
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Mission",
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
                ("name", models.CharField(max_length=200)),
                (
                    "spread",
                    models.FloatField(
                        blank=True,
                        help_text="For an environment with a single curve: the standard deviation of ln dose.",
                        null=True,
                        validators=[
                            radlab.core.validators.positive,
                            django.core.validators.MaxValueValidator(10),
                        ],
                    ),
                ),
                (
                    "max_p_fail",
                    models.FloatField(
                        help_text="For one part, over the mission.",
                        validators=[radlab.core.validators.probability],
                        verbose_name="P_fail tolerated",
                    ),
                ),
                (
                    "confidence",
                    models.FloatField(
                        default=0.9,
                        help_text="The least that an analysis's upper bound must have.",
                        validators=[
                            radlab.core.validators.finite,
                            django.core.validators.MinValueValidator(0.5),
                            django.core.validators.MaxValueValidator(0.999),
                        ],
                    ),
                ),
                (
                    "rdm_threshold",
                    models.FloatField(
                        default=2.0,
                        help_text="Below this design margin, the flight lot itself must be tested.",
                        validators=[radlab.core.validators.positive],
                        verbose_name="RDM threshold",
                    ),
                ),
                ("description", models.TextField(blank=True, max_length=2000)),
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
                    "displacement_environment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="missions.environment",
                    ),
                ),
                (
                    "environment",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="missions",
                        to="missions.environment",
                    ),
                ),
                (
                    "let_environment",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="missions.environment",
                        verbose_name="LET spectrum",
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
                "ordering": ["-pk"],
            },
        ),
    ]
